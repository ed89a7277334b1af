<tool id="isoweave_bowtie" name="Bowtie for isoweave" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>align RNA-Seq reads to known transcripts</description>
    <macros>
        <import>mapping_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3198"/>
    <expand macro="requirements">
        <requirement type="package" version="1.3.1">bowtie</requirement>
        <expand macro="samtools"/>
    </expand>
    <version_command>bowtie --version | sed -n '1s/.* //p'</version_command>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @LINK_READS@
        @CHECK_READS@
        @LINK_ANNOTATION@
        @LINK_GENOME@
        isoweave_reference.py annotation annotation --genome genome --outdir known &&
        @WATCH@
        bowtie-build --quiet --threads "\${GALAXY_SLOTS:-1}" known/transcripts.fa index &&
        { bowtie -x index
        #if len($links) == 2
            -1 $links[0] -2 $links[1]
        #else
            $links[0]
        #end if
        --sam --all -m $advanced.most_alignments --maxins $advanced.maxins
        --maqerr 200 --allow-contain --chunkmbs 512 --threads "\${GALAXY_SLOTS:-1}"
        2> '$summary' @NOTE_FAILURE@; cat '$summary' >&2; }
        | samtools view --no-PG --bam -o '$alignments'
        @END_WATCH@
    ]]></command>
    <inputs>
        <expand macro="reads"/>
        <expand macro="annotation" optional="false" help="Give the same one to IsoEM afterwards."/>
        <expand macro="genome_choice" help="The transcripts' sequences are cut from it."/>
        <section name="advanced" title="Advanced options">
            <param argument="--maxins" type="integer" value="1000" min="1" label="Longest fragment"/>
            <param name="most_alignments" argument="-m" type="integer" value="200" min="1" label="Drop reads with more alignments than"/>
        </section>
    </inputs>
    <outputs>
        <data name="summary" format="txt" label="${tool.name} on ${on_string}: summary"/>
        <data name="alignments" format="unsorted.bam" label="${tool.name} on ${on_string}: alignments"/>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <conditional name="reads">
                <param name="layout" value="two_files"/>
                <param name="first" value="control_1.fastq.gz" ftype="fastqsanger.gz"/>
                <param name="second" value="control_2.fastq.gz" ftype="fastqsanger.gz"/>
            </conditional>
            <param name="annotation" value="genes.gtf" ftype="gtf"/>
            <conditional name="reference">
                <param name="source" value="built_in"/>
                <param name="genome" value="made_up"/>
            </conditional>
            <output name="summary" ftype="txt">
                <assert_contents>
                    <has_text text="reads processed: 800"/>
                    <has_text_matching expression="at least one alignment: (79\d|800) "/>
                </assert_contents>
            </output>
            <output name="alignments" ftype="unsorted.bam">
                <assert_contents>
                    <has_size min="40000"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Aligns RNA-Seq reads to the sequences of annotated transcripts with Bowtie, and keeps every isoform
that a read fits.

**When to use it**

Use it before **IsoEM** to follow the protocol of that method's paper. The assemblers cannot use these
alignments, and unspliced or unannotated RNA goes unseen, so **HISAT2 for isoweave** is the better
choice for most studies.
    ]]></help>
    <expand macro="citations">
        <citation type="bibtex">@article{langmead2009, author = {Langmead, Ben and others}, title = {Ultrafast and memory-efficient alignment of short {DNA} sequences to the human genome}, journal = {Genome Biology}, volume = {10}, pages = {R25}, year = {2009}, doi = {10.1186/gb-2009-10-3-r25}}</citation>
    </expand>
</tool>
