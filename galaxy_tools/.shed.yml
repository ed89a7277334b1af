name: isoweave
owner: isoweave
description: Reconstruct and quantify transcripts from RNA-Seq
long_description: |
  The quantifiers IsoEM and VTEM, the assemblers weave, TRIP, MLIP, IsoInfer, MITIE and DRUT, the
  aligners that feed them, a read simulator, a scorer, and a report for biologists.
categories:
  - Transcriptomics
  - Assembly
type: unrestricted
exclude:
  - job_conf.sample.yml
  - targets.mk
  - tool_conf.xml
  - tests/**
  - workflows/**
