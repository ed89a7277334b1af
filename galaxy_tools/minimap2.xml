<tool id="isoweave_minimap2" name="minimap2 for isoweave" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>align Nanopore or PacBio reads of RNA to a genome</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3198"/>
    <expand macro="requirements">
        <requirement type="package" version="2.24">minimap2</requirement>
        <expand macro="samtools"/>
    </expand>
    <version_command>minimap2 --version</version_command>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @QUOTING@
        #set $link = 'reads_' + re.sub('[^A-Za-z0-9.]+', '_', $name_of($reads))[:100]
        ln -s '$reads' $link &&
        isoweave_fastq.py $link &&
        @LINK_ANNOTATION@
        @LINK_GENOME@
        isoweave_reference.py genome genome --outdir plain &&
        #if $annotation
            isoweave_reference.py annotation annotation --contigs plain/genome.fa.fai --outdir known &&
            awk -F '\t' -v OFS='\t' '{ print \$1, \$2 + 1, \$3, ".", 0, \$4 }' known/splice_sites.tsv > introns.bed &&
        #end if
        @WATCH@
        { minimap2 -a
        #if $kind == 'pacbio'
            -x splice:hq
        #elif $kind == 'direct-rna'
            -x splice -u f -k 14
        #else
            -x splice
        #end if
        #if $annotation
            --junc-bed introns.bed
        #end if
        ## Without -I, a large genome is indexed in parts, and the alignments get no header.
        -I 1000G -G $advanced.longest_intron -t "\${GALAXY_SLOTS:-1}" plain/genome.fa $link
        @NOTE_FAILURE@; }
        | samtools sort --no-PG --threads "\$((\${GALAXY_SLOTS:-1} - 1))" -T sorting -O bam -o '$alignments'
        @END_WATCH@
    ]]></command>
    <inputs>
        <param name="reads" type="data" format="fastqsanger,fastqsanger.gz" label="Long reads" help="To align many samples, choose a list of them: each gets a job, and keeps its name."/>
        <param name="kind" type="select" label="Kind of reads">
            <option value="nanopore-cdna" selected="true">Nanopore cDNA</option>
            <option value="direct-rna">Nanopore direct RNA</option>
            <option value="pacbio">PacBio</option>
        </param>
        <expand macro="genome_choice" help=""/>
        <expand macro="annotation" help="Its introns help noisy reads to find their splice sites."/>
        <section name="advanced" title="Advanced options">
            <param name="longest_intron" argument="-G" type="integer" value="200000" min="20" label="Longest intron" help="Lower it for compact genomes, such as those of fungi and plants."/>
        </section>
    </inputs>
    <outputs>
        <data name="alignments" format="bam" label="${tool.name} on ${on_string}: alignments"/>
    </outputs>
    <tests>
        <test expect_num_outputs="1">
            <param name="reads" value="long.fastq.gz" ftype="fastqsanger.gz"/>
            <param name="kind" value="direct-rna"/>
            <conditional name="reference">
                <param name="source" value="built_in"/>
                <param name="genome" value="made_up"/>
            </conditional>
            <param name="annotation" value="genes.gtf" ftype="gtf"/>
            <output name="alignments" ftype="bam">
                <metadata name="sort_order" value="coordinate"/>
                <assert_contents>
                    <has_size min="3000"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Aligns long reads of RNA or cDNA to a genome with minimap2, across introns.

**When to use it**

Use it before **IsoEM** or **weave**. To join a sample's long and short reads, give both alignments
the same name.
    ]]></help>
    <expand macro="citations">
        <citation type="doi">10.1093/bioinformatics/bty191</citation>
    </expand>
</tool>
