<tool id="isoweave_compare" name="isoweave compare" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>test genes, transcripts, isoform usage and splicing events between conditions</description>
    <macros>
        <import>macros.xml</import>
        <xml name="matrix" tokens="name,label" token_when="True">
            <expand macro="file_output" name="@NAME@" file="@NAME@.tsv" label="@LABEL@">
                <filter>matrices and @WHEN@</filter>
            </expand>
        </xml>
    </macros>
    <expand macro="edam" operation="operation_3223"/>
    <expand macro="runs_script" script="isoweave_compare.py">
        <requirement type="package" version="0.5.0">edgepython</requirement>
    </expand>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @QUOTING@
        #if [bool($runs), bool($elsewhere.counts), bool($elsewhere.quants)].count(True) != 1
            { echo 'error: give one of result folders, a table of counts, and abundances' >&2; false; } &&
        #end if
        @UNPACK_RUNS@
        #if $elsewhere.counts
            mkdir input && ln -s '$elsewhere.counts' input/counts &&
        #end if
        #for $number, $quant in enumerate(filter(None, $elsewhere.quants or []), 1)
            #set $folder = $quote('input%d/%s' % ($number, $name_of($quant).replace('/', '_')))
            mkdir input$number $folder && ln -s '$quant' $folder/quant.sf &&
        #end for
        ln -s '$samples' sample_sheet &&
        @LINK_ANNOTATION@
        isoweave_compare.py input*/*
        --samples sample_sheet
        #if str($design or '').strip()
            --design=$quote(str($design))
        #end if
        #set $words = lambda *values: ' '.join(quote(str(value or '')) for value in values)
        #if $question.kind == 'contrast'
            --contrast $words($column, $tested, $reference)
        #elif $question.kind == 'interaction'
            --interaction $words($column, $tested, $reference, $question.other, $question.other_tested, $question.other_reference)
        #elif $question.kind == 'slope'
            --slope=$words($column)
        #else
            --any-change=$words($column)
        #end if
        #if $control_genes
            --control-genes '$control_genes'
        #end if
        #if $gene_sets
            --gene-sets '$gene_sets'
        #end if
        #if $elsewhere.tx2gene
            --tx2gene '$elsewhere.tx2gene'
        #end if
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
        <param name="runs" type="data" format="zip" multiple="true" optional="true" label="Result folders" help="The output of that name, from one or more runs on the same transcripts. Ask those runs for 20 bootstraps."/>
        <section name="elsewhere" title="Or counts from other programs">
            <param name="counts" type="data" format="tabular,csv,tsv,txt,xlsx" optional="true" label="A table of gene counts" help="A column for each sample. Only genes can then be tested."/>
            <param name="quants" type="data" format="tabular" multiple="true" optional="true" label="Or salmon's transcript abundances" help="One dataset for each sample, named as in the sheet. They need the annotation, or the next table."/>
            <param argument="--tx2gene" type="data" format="tabular,csv,tsv" optional="true" label="The gene of each transcript"/>
        </section>
        <param argument="--samples" type="data" format="tabular,csv,tsv,txt,xlsx" label="Sample sheet" help="A row for each sample: its name under the heading sample, and a column for each thing that differs, such as condition and batch."/>
        <param name="column" type="text" value="condition" optional="false" label="Column to compare">
            <expand macro="as_typed"/>
        </param>
        <param name="tested" type="text" optional="true" label="Level to test" help="Such as treated. A positive fold change means more in this level.">
            <expand macro="as_typed"/>
        </param>
        <param name="reference" type="text" optional="true" label="Reference level" help="Such as control.">
            <expand macro="as_typed"/>
        </param>
        <conditional name="question">
            <param name="kind" type="select" label="Test">
                <option value="contrast" selected="true">The level against the reference</option>
                <option value="interaction">Whether that difference depends on another column</option>
                <option value="slope">A trend over the column's numbers, such as time or dose (needs no levels)</option>
                <option value="any_change">Any difference among all the column's levels (needs no levels)</option>
            </param>
            <when value="contrast"/>
            <when value="interaction">
                <param name="other" type="text" optional="false" label="The other column" help="Such as genotype.">
                    <expand macro="as_typed"/>
                </param>
                <param name="other_tested" type="text" optional="false" label="Its level to test">
                    <expand macro="as_typed"/>
                </param>
                <param name="other_reference" type="text" optional="false" label="Its reference level">
                    <expand macro="as_typed"/>
                </param>
            </when>
            <when value="slope"/>
            <when value="any_change"/>
        </conditional>
        <param argument="--design" type="text" optional="true" label="Design" help="To allow for other columns too, as in ~ batch + condition. Write numeric(age) for a measurement.">
            <expand macro="as_typed"/>
        </param>
        <param argument="--exclude" type="text" optional="true" label="Samples to leave out" help="Their names, with commas between them.">
            <expand macro="as_typed"/>
        </param>
        <param argument="--control-genes" type="data" format="txt,tabular" optional="true" label="Normalise by these genes alone" help="Such as spike-ins, when most genes may change. An id or a name on each line."/>
        <param argument="--gene-sets" type="data" format="tabular,txt" optional="true" label="Gene sets to test" help="A GMT file."/>
        <expand macro="annotation" help="For salmon's abundances, or if a warning says that the results lack the exons."/>
        <param name="matrices" type="boolean" label="Also give size factors, normalised counts, and the transcripts' log2 counts"/>
        <param argument="--no-report" type="boolean" truevalue="--no-report" falsevalue="" label="Leave out the report"/>
    </inputs>
    <outputs>
        <expand macro="file_output" name="record" file="comparison.json" format="json" label="record of the comparison"/>
        <expand macro="matrix" name="size_factors" label="size factors"/>
        <expand macro="matrix" name="gene_normalised" label="normalised gene counts"/>
        <expand macro="file_output" name="gene_log2" file="gene_log2.tsv" label="log2 gene counts"/>
        <expand macro="matrix" name="transcript_normalised" label="normalised transcript counts" when="not elsewhere['counts']"/>
        <expand macro="matrix" name="transcript_log2" label="log2 transcript counts" when="not elsewhere['counts']"/>
        <expand macro="file_output" name="sets" file="gene_sets.tsv" label="gene sets">
            <filter>gene_sets</filter>
        </expand>
        <expand macro="file_output" name="events" file="events.tsv" label="splicing events"/>
        <expand macro="file_output" name="usage" file="usage.tsv" label="isoform usage"/>
        <expand macro="file_output" name="transcripts" file="transcripts.tsv" label="transcripts"/>
        <expand macro="file_output" name="genes" file="genes.tsv" label="genes"/>
        <expand macro="file_output" name="report" file="report.html" format="html" label="report">
            <filter>not no_report</filter>
        </expand>
    </outputs>
    <tests>
        <test expect_num_outputs="7">
            <param name="runs" value="cohort_results.zip" ftype="zip"/>
            <param name="samples" value="cohort.csv" ftype="csv"/>
            <param name="tested" value="Ann's $5/day"/>
            <param name="reference" value="-drug"/>
            <param name="design" value="~ batch + condition"/>
            <output name="usage" ftype="tabular">
                <assert_contents>
                    <has_line_matching expression="alpha\.1\talpha\talpha\t-1\.\d+\t\S+\t(0\.00\d+|\S+e-\d+)\t0\.[67]\d*\t0\.[23]\d*\t.*"/>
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

Compares conditions by edgeR's tests, as edgePython ports them, and says for each of these
whether it changed:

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
        <citation type="doi">10.1093/bioinformatics/btp616</citation>
    </expand>
</tool>
