<tool id="isoweave_compare" name="isoweave compare" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>test genes, transcripts, isoform usage and splicing events between conditions</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3223"/>
    <expand macro="runs_script" script="isoweave_compare.py">
        <requirement type="package" version="0.5.4">pydeseq2</requirement>
    </expand>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @QUOTING@
        #for $number, $run in enumerate($runs, 1)
            python -m zipfile -e '$run' input$number &&
        #end for
        ln -s '$samples' sample_sheet &&
        @LINK_ANNOTATION@
        isoweave_compare.py input*/*
        --samples sample_sheet
        #if str($design or '').strip()
            --design=$quote(str($design))
        #end if
        --contrast $quote(str($column)) $quote(str($tested)) $quote(str($reference))
        #if $annotation
            --annotation annotation
        #end if
        #if $exclude
            #for $name in filter(None, map(str.strip, str($exclude).split(',')))
                --exclude=$quote($name)
            #end for
        #end if
        $no_report
        --threads "\${GALAXY_SLOTS:-1}"
        --outdir comparisons &&
        mv comparisons/* results
    ]]></command>
    <inputs>
        <param name="runs" type="data" format="zip" multiple="true" label="Result folders" help="The output of that name, from one or more runs on the same transcripts. Ask those runs for 20 bootstraps."/>
        <param argument="--samples" type="data" format="tabular,csv,tsv,txt,xlsx" label="Sample sheet" help="A row for each sample: its name under the heading sample, and a column for each thing that differs, such as condition and batch."/>
        <param name="column" type="text" value="condition" optional="false" label="Column to compare">
            <expand macro="as_typed"/>
        </param>
        <param name="tested" type="text" optional="false" label="Level to test" help="Such as treated. A positive fold change means more in this level.">
            <expand macro="as_typed"/>
        </param>
        <param name="reference" type="text" optional="false" label="Reference level" help="Such as control.">
            <expand macro="as_typed"/>
        </param>
        <param argument="--design" type="text" optional="true" label="Design" help="To allow for other columns too, as in ~ batch + condition. Write numeric(age) for a measurement.">
            <expand macro="as_typed"/>
        </param>
        <param argument="--exclude" type="text" optional="true" label="Samples to leave out" help="Their names, with commas between them.">
            <expand macro="as_typed"/>
        </param>
        <expand macro="annotation" help="Only if a warning says that the results lack the exons."/>
        <param argument="--no-report" type="boolean" truevalue="--no-report" falsevalue="" label="Leave out the report"/>
    </inputs>
    <outputs>
        <expand macro="file_output" name="record" file="comparison.json" format="json" label="record of the comparison"/>
        <expand macro="file_output" name="events" file="events.tsv" label="splicing events"/>
        <expand macro="file_output" name="usage" file="usage.tsv" label="isoform usage"/>
        <expand macro="file_output" name="transcripts" file="transcripts.tsv" label="transcripts"/>
        <expand macro="file_output" name="genes" file="genes.tsv" label="genes"/>
        <expand macro="file_output" name="report" file="report.html" format="html" label="report">
            <filter>not no_report</filter>
        </expand>
    </outputs>
    <tests>
        <test expect_num_outputs="6">
            <param name="runs" value="cohort_results.zip" ftype="zip"/>
            <param name="samples" value="cohort.csv" ftype="csv"/>
            <param name="tested" value="Ann's $5/day"/>
            <param name="reference" value="-drug"/>
            <param name="design" value="~ batch + condition"/>
            <output name="usage" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="alpha\.1\talpha\talpha\t-1\.\d+\t\S+\t(0\.00\d+|\S+e-\d+)\t0\.[67]\d*\t0\.[23]\d*\t\S+"/>
                </assert_contents>
            </output>
            <output name="events" ftype="tabular">
                <assert_contents>
                    <has_text text="skipped_exon&#9;chr1:2001-2200&#9;alpha.1&#9;alpha.2"/>
                </assert_contents>
            </output>
            <output name="genes" ftype="tabular">
                <assert_contents>
                    <has_n_lines n="4"/>
                </assert_contents>
            </output>
            <output name="report" ftype="html">
                <assert_contents>
                    <has_text text="$5/day against -drug"/>
                </assert_contents>
            </output>
            <output name="record" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="test" text="Ann's $5/day"/>
                    <has_json_property_with_text property="design" text="~ batch + condition"/>
                </assert_contents>
            </output>
        </test>
        <test expect_failure="true" expect_exit_code="1">
            <param name="runs" value="cohort_results.zip" ftype="zip"/>
            <param name="samples" value="cohort.csv" ftype="csv"/>
            <param name="column" value="batch"/>
            <param name="tested" value="tow"/>
            <param name="reference" value="one"/>
            <param name="exclude" value="control3, treated3"/>
            <assert_stderr>
                <has_text text="no sample has the batch tow; did you mean two?"/>
            </assert_stderr>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Compares two conditions, and says for each of these whether it changed:

- **genes** and **transcripts**: their amount;
- **isoform usage**: an isoform's share of its gene, which shows isoform switches;
- **splicing events**: skipped exons, other donors and acceptors, retained introns, other first
  and last exons. PSI is the share of the molecules that have the exon, or the longer form.

**What it needs**

Run IsoEM or weave on all samples at once. Under *Outputs* choose the **result folder**, and under
the advanced options ask for 20 bootstraps: they say how well the reads tell isoforms apart. Each
condition should have three samples or more. The sheet names them as the count tables do::

    sample,condition,batch
    control1.bam,control,one
    treated1.bam,treated,one

**Reading the results**

The **report** has a volcano plot and the isoform switches; a click on one draws the gene.

In the tables, rows are in order of evidence. Of those with an ``fdr`` below 0.05, about one in twenty is expected
to be false. A ``log2_fold_change`` of 1 is twice as much in the tested level as in the reference.
``NA`` marks a row with too few reads to test.

@REPORT_HELP@
    ]]></help>
    <expand macro="citations">
        <citation type="doi">10.1093/bioinformatics/btad547</citation>
    </expand>
</tool>
