no_version_check: true
no_ai: true
show_analysis_paths: false

# A log is named by its sample. MultiQC's own rules would also cut `a.trimmed` and `a.sorted` to `a`.
use_filename_as_sample_name: [umitools, fastp, hisat2, star, bowtie1, tophat]
fn_clean_exts:
  - type: regex
    pattern: '\.(fastp\.json|Log\.final\.out|(extract|dedup|hisat2|bowtie|tophat)\.log)$'
fn_clean_trim: []
sample_names_replace_exact: true

sp:
  tophat:
    fn: '*.tophat.log'

module_order: [fastp, hisat2, star, bowtie1, tophat, umitools, custom_content]
