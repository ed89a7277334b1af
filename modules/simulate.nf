include { startTask } from './common'

// The data of the test profile: four samples in two conditions, and an incomplete annotation.
process SIMULATE {
    label 'process_single'

    output:
    path 'data', emit: folder

    script:
    """
    ${startTask()}
    isoweave_simulate.py --outdir data --format fastq --genes 30 --samples 4 --fragments 3000 \\
        --hide 0.3 --threads ${task.cpus}
    echo sample,fastq_1,fastq_2,strandedness,condition > data/samples.csv
    for i in 1 2 3 4; do
        echo sample\$i,sample\${i}_1.fastq.gz,sample\${i}_2.fastq.gz,reverse,group\$(((i + 1) / 2))
    done >> data/samples.csv
    """
}
