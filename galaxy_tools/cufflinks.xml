<tool id="isoweave_cufflinks" name="Cufflinks for isoweave" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>assemble transcripts with the papers' own peer</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3258"/>
    <!-- Its conda package needs an old Python, and cannot share an environment with isoweave. -->
    <requirements>
        <requirement type="package" version="2.2.1">cufflinks</requirement>
        <expand macro="samtools"/>
        <expand macro="image"/>
    </requirements>
    <version_command><![CDATA[cufflinks --no-update-check 2>&1 | sed -n '1s/.* v//p']]></version_command>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @WATCH@
        ## Galaxy's datatype bam is sorted already.
        #if len($alignments) == 1
            ln -s '$alignments[0]' pooled.bam &&
        #else
            samtools merge --no-PG -1 --threads "\$((\${GALAXY_SLOTS:-1} - 1))" pooled.bam
            #for $sample in $alignments
                '$sample'
            #end for
            &&
        #end if
        cufflinks --no-update-check --quiet --num-threads "\${GALAXY_SLOTS:-1}" --output-dir results
        #if $annotation
            --GTF-guide '$annotation'
        #end if
        --library-type $library_type
        --min-isoform-fraction $advanced.min_isoform_fraction
        --max-intron-length $advanced.max_intron_length
        #if str($advanced.frag_len_mean)
            --frag-len-mean $advanced.frag_len_mean
        #end if
        #if str($advanced.frag_len_std_dev)
            --frag-len-std-dev $advanced.frag_len_std_dev
        #end if
        pooled.bam
        @END_WATCH@
    ]]></command>
    <inputs>
        <param name="alignments" type="data" format="bam" multiple="true" label="Alignments to the genome" help="A collection, or any number of datasets; all are pooled. From TopHat, or from HISAT2 with its option for Cufflinks."/>
        <param name="annotation" type="data" format="gtf,gff3" optional="true" label="Annotation" help="GTF or GFF3. Guides the assembly, and all its transcripts are reported."/>
        <expand macro="library_type" help="Cufflinks does not find it itself; an isoweave report shows it."/>
        <section name="advanced" title="Advanced options">
            <param argument="--min-isoform-fraction" type="float" value="0.1" min="0" max="1" label="Share of its gene's main isoform that a transcript needs"/>
            <param argument="--max-intron-length" type="integer" value="300000" min="50" label="Longest intron"/>
            <param argument="--frag-len-mean" type="integer" min="1" optional="true" label="Mean fragment length" help="If empty, it is measured from pairs, and 200 for single reads."/>
            <param argument="--frag-len-std-dev" type="integer" min="1" optional="true" label="Its standard deviation"/>
        </section>
    </inputs>
    <outputs>
        <expand macro="file_output" name="gene_fpkm" file="genes.fpkm_tracking" label="gene FPKM"/>
        <expand macro="file_output" name="transcript_fpkm" file="isoforms.fpkm_tracking" label="transcript FPKM"/>
        <expand macro="file_output" name="transcripts" file="transcripts.gtf" format="gtf" label="transcripts"/>
    </outputs>
    <tests>
        <test expect_num_outputs="3">
            <param name="alignments" value="control.bam,treated.bam" ftype="bam"/>
            <output name="transcripts" ftype="gtf">
                <assert_contents>
                    <has_text text="&#9;transcript&#9;" n="4"/>
                    <has_text text="exon&#9;2001&#9;2200&#9;" n="1"/>
                </assert_contents>
            </output>
            <output name="gene_fpkm" ftype="tabular">
                <assert_contents>
                    <has_n_lines n="4"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="3">
            <param name="alignments" value="control.bam" ftype="bam"/>
            <param name="annotation" value="partial.gtf" ftype="gtf"/>
            <output name="transcript_fpkm" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="beta\.1\t.*\tOK"/>
                    <has_line_matching expression="CUFF\..*\tOK" min="1"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Assembles transcripts from the pooled reads of all samples with Cufflinks, and estimates their FPKM.
On several cores, the ids and the order of its transcripts can change from run to run.

**When to use it**

Use it as the peer that the methods' papers measure themselves against; **isoweave evaluate** scores
its transcripts like theirs. For counts in each sample, give the transcripts to **IsoEM** as the
annotation.
    ]]></help>
    <expand macro="citations">
        <citation type="bibtex">@article{trapnell2010, author = {Trapnell, Cole and others}, title = {Transcript assembly and quantification by {RNA-Seq} reveals unannotated transcripts and isoform switching during cell differentiation}, journal = {Nature Biotechnology}, volume = {28}, pages = {511--515}, year = {2010}, doi = {10.1038/nbt.1621}}</citation>
    </expand>
</tool>
