<tool id="isoweave_vtem" name="VTEM" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>quantify an incomplete annotation and show its gaps</description>
    <macros>
        <import>method_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3800"/>
    <expand macro="runs_script" script="vtem.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @PREPARE@
        vtem.py @COMMON@
        @VIRTUAL_TRANSCRIPTS@
        --model $advanced.model
        #if not $results.selected_reads
            --no-bam
        #end if
        @COLLECT@
    ]]></command>
    <inputs>
        <expand macro="quantifier_inputs"/>
        <expand macro="library_section"/>
        <expand macro="advanced_section">
            <expand macro="virtual_transcripts"/>
            <expand macro="model"/>
        </expand>
        <expand macro="results_section">
            <token name="fields">
                <param name="selected_reads" type="boolean" label="Also the reads that the annotation does not explain" help="As BAM, for a genome browser or an assembler."/>
            </token>
        </expand>
    </inputs>
    <outputs>
        <expand macro="file_output" name="unannotated_share" file="unannotated_share.tsv" label="unannotated share of each gene"/>
        <expand macro="file_output" name="virtual_transcripts" file="virtual_transcripts.tsv" label="unannotated reads of each gene"/>
        <expand macro="file_output" name="overexpressed" file="overexpressed.tsv" label="segments with too many reads"/>
        <expand macro="samples_output" name="selected" format="unsorted.bam" label="unexplained reads">
            <filter>results['selected_reads']</filter>
        </expand>
        <expand macro="common_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="10">
            <param name="alignments" value="control.bam" ftype="bam"/>
            <param name="annotation" value="partial.gtf" ftype="gtf"/>
            <section name="results">
                <param name="selected_reads" value="true"/>
            </section>
            <output name="unannotated_share" ftype="tabular">
                <assert_contents>
                    <!-- Of alpha's 482 pairs, 114 are from the isoform that partial.gtf lacks. -->
                    <has_line_matching expression="alpha\t0\.[12]\d+"/>
                    <has_line_matching expression="beta\t0\.00\d+"/>
                </assert_contents>
            </output>
            <output name="overexpressed" ftype="tabular">
                <assert_contents>
                    <has_text text="control.bam&#9;alpha&#9;chr1&#9;+&#9;3001&#9;3600"/>
                </assert_contents>
            </output>
            <output_collection name="selected" type="list" count="1">
                <element name="control.bam" ftype="unsorted.bam">
                    <assert_contents>
                        <has_size min="10000" max="35000"/>
                    </assert_contents>
                </element>
            </output_collection>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

VTEM quantifies an annotation that lacks some of the expressed transcripts. Each gene gets a
*virtual* transcript, which takes the reads that its annotated isoforms cannot account for, so that
those reads do not inflate them.

**When to use it**

Use it to find the genes whose annotation does not fit your samples: sort the table **unannotated
share of each gene**. The share is a lower bound, and a few percent is usual in real libraries. To get
the missing transcripts themselves, use **DRUT** or **weave**. On a complete annotation, **IsoEM**
gives nearly the same numbers sooner.

@METHOD_HELP@
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_dissertation"/>
        <expand macro="cite_isoem"/>
    </expand>
</tool>
