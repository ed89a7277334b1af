<tool id="isoweave_report" name="isoweave report" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>join runs, or draw more genes</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_0337"/>
    <expand macro="runs_script" script="isoweave_report.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @QUOTING@
        #if $marks.assembly
            mkdir assembly &&
            ln -s '$marks.assembly' assembly/transcripts.gtf &&
            #if $marks.differential
                ln -s '$marks.differential' assembly/differential.tsv &&
            #end if
        #elif $marks.differential
            { echo 'error: the differential test goes with the assembly; give both' >&2; false; } &&
        #end if
        #if $comparison.compared == 'yes'
            mkdir comparison &&
            ln -s '$comparison.record' comparison/comparison.json &&
            ln -s '$comparison.genes' comparison/genes.tsv &&
            ln -s '$comparison.transcripts' comparison/transcripts.tsv &&
            ln -s '$comparison.usage' comparison/usage.tsv &&
            ln -s '$comparison.events' comparison/events.tsv &&
            #if $comparison.gene_log2
                ln -s '$comparison.gene_log2' comparison/gene_log2.tsv &&
            #end if
            #if $comparison.sets
                ln -s '$comparison.sets' comparison/gene_sets.tsv &&
            #end if
        #end if
        isoweave_report.py
        #for $run in $runs
            '$run'
        #end for
        #if $gene
            #for $wanted in str($gene).replace(',', ' ').split()
                --gene=$quote($wanted)
            #end for
        #end if
        #if $title
            --title=$quote(str($title))
        #end if
        #if $marks.assembly
            --assembly assembly
        #end if
        #if $marks.annotation
            --annotation '$marks.annotation'
        #end if
        #if $comparison.compared == 'yes'
            --comparison comparison
        #end if
        --outdir results
    ]]></command>
    <inputs>
        <param name="runs" type="data" format="zip" multiple="true" label="Report data" help="The output of that name, from one or more runs of any isoweave method."/>
        <param argument="--gene" type="text" optional="true" label="Genes to be sure to draw" help="Names, gene ids or transcript ids, with spaces or commas between them. The page opens on the first.">
            <expand macro="as_typed"/>
        </param>
        <param argument="--title" type="text" optional="true" label="Heading">
            <expand macro="as_typed"/>
        </param>
        <section name="marks" title="If the runs quantified an earlier assembly">
            <param argument="--assembly" type="data" format="gtf" optional="true" label="Its transcripts" help="To show their confidence, and which are new."/>
            <expand macro="annotation" help="The one that guided the assembly, to mark the new parts."/>
            <param name="differential" type="data" format="tabular" optional="true" label="MITIE's differential test of those transcripts"/>
        </section>
        <conditional name="comparison">
            <param name="compared" type="select" label="Show a comparison of conditions" help="From the outputs of isoweave compare.">
                <option value="no" selected="true">No</option>
                <option value="yes">Yes</option>
            </param>
            <when value="no"/>
            <when value="yes">
                <param name="record" type="data" format="json" label="Record of the comparison"/>
                <param name="genes" type="data" format="tabular" label="Genes"/>
                <param name="transcripts" type="data" format="tabular" label="Transcripts"/>
                <param name="usage" type="data" format="tabular" label="Isoform usage"/>
                <param name="events" type="data" format="tabular" label="Splicing events"/>
                <param name="gene_log2" type="data" format="tabular" optional="true" label="Log2 gene counts" help="Only comparisons of release 0.1.0 have none."/>
                <param name="sets" type="data" format="tabular" optional="true" label="Gene sets" help="If any were tested."/>
            </when>
        </conditional>
    </inputs>
    <outputs>
        <expand macro="file_output" name="multiqc" file="isoweave_mqc.json" format="json" label="summary for MultiQC"/>
        <expand macro="file_output" name="report" file="report.html" format="html" label="report"/>
    </outputs>
    <tests>
        <test expect_failure="true" expect_exit_code="1">
            <param name="runs" value="control_report_data.zip" ftype="zip"/>
            <param name="gene" value="alpha, gama"/>
            <assert_stderr>
                <has_text text="gama: the run has no such gene; did you mean gamma?"/>
            </assert_stderr>
        </test>
        <test expect_num_outputs="2">
            <param name="runs" value="control_report_data.zip,treated_report_data.zip" ftype="zip"/>
            <param name="gene" value="gamma, beta.1"/>
            <param name="title" value="Ann's &quot;$5&quot; study"/>
            <section name="marks">
                <param name="assembly" value="genes.gtf" ftype="gtf"/>
                <param name="differential" value="differential.tsv" ftype="tabular"/>
            </section>
            <output name="multiqc" ftype="json">
                <assert_contents>
                    <has_text text="&quot;aligned&quot;: 800" n="2"/>
                </assert_contents>
            </output>
            <output name="report" ftype="html">
                <assert_contents>
                    <has_text text="&lt;h1&gt;Ann&amp;#39;s &amp;#34;$5&amp;#34; study&lt;/h1&gt;"/>
                    <has_text text="It joins 2 runs."/>
                    <has_text text="went up"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Makes one report from the **report data** of isoweave runs. It needs no alignments.

**When to use it**

Every method writes its own report, so you need this tool in two cases:

- You ran samples one by one and want to compare them. Runs of different transcripts get verdicts only.
- A report left out the drawing of a gene to stay small. Name the gene here.

@REPORT_HELP@
    ]]></help>
    <expand macro="citations"/>
</tool>
