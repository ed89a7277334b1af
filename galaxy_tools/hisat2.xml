<tool id="isoweave_hisat2" name="HISAT2 for isoweave" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>align RNA-Seq reads to a genome</description>
    <macros>
        <import>mapping_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3198"/>
    <expand macro="hisat2_requirements">
        <expand macro="samtools"/>
    </expand>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @LINK_READS@
        @CHECK_READS@
        @LINK_ANNOTATION@
        #set $prefix = 'index/genome'
        #if $reference.source == 'built_in'
            #set $prefix = $reference.index.fields.path
        #elif $reference.source == 'index'
            ln -s '$reference.index.extra_files_path' index &&
        #else
            @LINK_GENOME@
            @BUILD_HISAT2@
        #end if
        #if $annotation
            ## HISAT2 passes over a splice site whose contig is spelled otherwise than in the index.
            @WATCH@
            hisat2 -x '$prefix' --quiet -c -U ACGT > header.sam
            @END_WATCH@ &&
            sed -n 's/^@SQ\tSN:\(.*\t\)LN:/\1/p' header.sam > index_contigs &&
            isoweave_reference.py annotation annotation --contigs index_contigs --outdir known &&
        #end if
        mkdir pipes &&
        @WATCH@
        { hisat2
        #if len($links) == 2
            -1 $links[0] -2 $links[1]
        #else
            -U $links[0]
        #end if
        ## HISAT2 names its pipes by process id, which jobs in containers can share.
        --temp-directory pipes --keep --
        -x '$prefix'
        #if $annotation
            --known-splicesite-infile known/splice_sites.tsv
        #end if
        --max-intronlen $advanced.max_intronlen
        #if $advanced.for_cufflinks
            --dta-cufflinks
        #else
            --dta
        #end if
        --no-templatelen-adjustment --reorder --threads "\${GALAXY_SLOTS:-1}" --new-summary --summary-file '$summary'
        @NOTE_FAILURE@;
        ## If the aligner dies early, what feeds it single reads waits for ever, unless its pipe is opened.
        for pipe in pipes/*; do true <> "\$pipe"; done; }
        | samtools sort --no-PG --threads "\$((\${GALAXY_SLOTS:-1} - 1))" -T sorting -O bam -o '$alignments'
        @END_WATCH@
    ]]></command>
    <inputs>
        <expand macro="reads"/>
        <expand macro="index_choice" builder="HISAT2 index" table="hisat2_indexes"/>
        <expand macro="annotation" help="Its splice sites help short overhangs to align."/>
        <section name="advanced" title="Advanced options">
            <param argument="--max-intronlen" type="integer" value="500000" min="20" label="Longest intron" help="Lower it for compact genomes, such as those of fungi and plants."/>
            <param name="for_cufflinks" argument="--dta-cufflinks" type="boolean" label="Align for Cufflinks" help="It needs a strand on every spliced read. The isoweave tools take these alignments too."/>
        </section>
    </inputs>
    <outputs>
        <data name="summary" format="txt" label="${tool.name} on ${on_string}: summary"/>
        <data name="alignments" format="bam" label="${tool.name} on ${on_string}: alignments">
            <expand macro="genome_of_index" table="hisat2_indexes"/>
        </data>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <expand macro="paired_test_reads"/>
            <conditional name="reference">
                <param name="source" value="history"/>
                <param name="genome" value="genome.fa" ftype="fasta"/>
            </conditional>
            <param name="annotation" value="genes.gtf" ftype="gtf"/>
            <output name="summary" ftype="txt">
                <assert_contents>
                    <has_text text="Total pairs: 800"/>
                    <has_text_matching expression="Overall alignment rate: (99|100)\."/>
                </assert_contents>
            </output>
            <output name="alignments" ftype="bam">
                <metadata name="sort_order" value="coordinate"/>
                <assert_contents>
                    <has_size min="40000"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="2">
            <conditional name="reads">
                <param name="layout" value="single"/>
                <param name="first" value="control_1.fastq.gz" ftype="fastqsanger"/>
            </conditional>
            <conditional name="reference">
                <param name="source" value="built_in"/>
                <param name="index" value="made_up"/>
            </conditional>
            <output name="summary">
                <assert_contents>
                    <has_text text="Total reads: 800"/>
                    <has_text_matching expression="Overall alignment rate: (9\d|100)\."/>
                </assert_contents>
            </output>
            <output name="alignments" ftype="bam">
                <metadata name="dbkey" value="made_up"/>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Aligns RNA-Seq reads to a genome with HISAT2, across introns, and with its settings for transcript
assembly. It is not told the library's strandedness: the isoweave tools find that themselves, and
show it in their report. MultiQC reads the summary.

**When to use it**

Use it as the step before any isoweave method. Alignments from the full HISAT2 tool or from STAR
serve as well. For several samples on a genome from your history, run **HISAT2 index** first.
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_hisat2"/>
    </expand>
</tool>
