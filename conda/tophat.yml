# For the pipeline's TopHat steps under -profile conda, and for containers/tophat.def.
channels: [conda-forge, bioconda]
dependencies:
  - tophat =2.1.2
  - bowtie2 =2.5.4
  - procps-ng  # Nextflow measures its tasks with ps
