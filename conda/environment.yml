# For the pipeline under -profile conda. `local` is where `make conda` leaves its packages.
channels: [local, conda-forge, bioconda]
dependencies:
  - local::isoweave =0.2.0
  - local::edgepython =0.5
  - bowtie =1.3.1
  - fastp =0.23
  - hisat2 =2.2.1
  - minimap2 >=2.24
  - multiqc
  - samtools >=1.16
  - star =2.7
  - umi_tools =1.1.6
