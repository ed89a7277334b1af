# For the pipeline's Cufflinks step under -profile conda. Its package needs an old Python.
channels: [conda-forge, bioconda]
dependencies:
  - cufflinks =2.2.1
  - samtools >=1.16
