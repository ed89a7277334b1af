# Runs the isoweave tools in their images. Add these entries to those of your job configuration, with
# your runner and paths. No other tool is sent to these environments, so none is affected.
execution:
  environments:
    isoweave: &isoweave
      runner: local
      local_slots: 8
      singularity_enabled: true
      container_override:
        - {type: singularity, identifier: /srv/isoweave/containers/isoweave.sif}
    isoweave_one_core:
      <<: *isoweave
      local_slots: 1
    isoweave_tophat:
      <<: *isoweave
      container_override:
        - {type: singularity, identifier: /srv/isoweave/containers/tophat.sif}
tools:
  - {id: isoweave_hisat2_build, environment: isoweave}
  - {id: isoweave_hisat2, environment: isoweave}
  - {id: isoweave_minimap2, environment: isoweave}
  - {id: isoweave_bowtie, environment: isoweave}
  - {id: isoweave_pack, environment: isoweave}
  - {id: isoweave_isoem, environment: isoweave}
  - {id: isoweave_vtem, environment: isoweave}
  - {id: isoweave_weave, environment: isoweave}
  - {id: isoweave_drut, environment: isoweave}
  - {id: isoweave_trip, environment: isoweave}
  - {id: isoweave_mlip, environment: isoweave}
  - {id: isoweave_isoinfer, environment: isoweave}
  - {id: isoweave_mitie, environment: isoweave}
  - {id: isoweave_cufflinks, environment: isoweave}
  - {id: isoweave_compare, environment: isoweave}
  - {id: isoweave_outliers, environment: isoweave}
  - {id: isoweave_report, environment: isoweave_one_core}
  - {id: isoweave_simulate, environment: isoweave_one_core}
  - {id: isoweave_evaluate, environment: isoweave_one_core}
  - {id: isoweave_tophat_build, environment: isoweave_tophat}
  - {id: isoweave_tophat, environment: isoweave_tophat}
