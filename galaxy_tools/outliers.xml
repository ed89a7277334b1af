<tool id="isoweave_outliers" name="isoweave outliers" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>find what one sample splices or expresses as no other does</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_0264"/>
    <expand macro="runs_script" script="isoweave_outliers.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @QUOTING@
        @UNPACK_RUNS@
        @LINK_ANNOTATION@
        @LINK_GENOME@
        #if $genes
            ln -s '$genes' gene_list &&
        #end if
        isoweave_outliers.py input*/*
        #for $name in filter(None, map(str.strip, str($only or '').split(',')))
            --only=$quote($name)
        #end for
        #if $genes
            --genes gene_list
        #end if
        --fdr $fdr
        @REFERENCES@
        $no_report
        --threads "\${GALAXY_SLOTS:-1}"
        --outdir results
    ]]></command>
    <inputs>
        <param name="runs" type="data" format="zip" multiple="true" label="Result folders" help="The output of that name, from one or more runs, with three samples or more in all."/>
        <param argument="--only" type="text" optional="true" label="Test only these samples" help="Their names, with commas between them. All others are then the controls.">
            <expand macro="as_typed"/>
        </param>
        <param argument="--genes" type="data" format="txt,tabular" optional="true" label="Test only these genes" help="An id or a name on each line."/>
        <param argument="--fdr" type="float" value="0.05" min="0.000000000001" max="0.5" label="False discovery rate" help="Of each sample's findings."/>
        <expand macro="optional_genome" help="With it, a finding says whether the defect brings an early stop."/>
        <expand macro="annotation" help="Only if a warning says that the results lack the exons."/>
        <param argument="--no-report" type="boolean" truevalue="--no-report" falsevalue="" label="Leave out the report"/>
    </inputs>
    <outputs>
        <expand macro="file_output" name="record" file="outliers.json" format="json" label="record of the tests"/>
        <expand macro="file_output" name="outliers" file="outliers.tsv" label="findings"/>
        <expand macro="file_output" name="report" file="outliers.html" format="html" label="report">
            <filter>not no_report</filter>
        </expand>
    </outputs>
    <tests>
        <test expect_num_outputs="3">
            <param name="runs" value="patient_results.zip" ftype="zip"/>
            <param name="only" value="patient"/>
            <conditional name="reference">
                <param name="source" value="history"/>
                <param name="genome" value="genome.fa" ftype="fasta"/>
            </conditional>
            <output name="outliers" ftype="tabular">
                <assert_contents>
                    <has_n_lines n="2"/>
                    <has_line_matching expression="patient\talpha\talpha\tskipped.exon\t.*"/>
                </assert_contents>
            </output>
            <output name="report" ftype="html">
                <assert_contents>
                    <has_text text="patient"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="2">
            <param name="runs" value="patient_results.zip" ftype="zip"/>
            <param name="genes" value="steady_genes.txt" ftype="txt"/>
            <param name="no_report" value="true"/>
            <output name="outliers" ftype="tabular">
                <assert_contents>
                    <has_n_lines n="1"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Tests every sample against the others for cryptic and skipped exons, retained introns, other donors
and acceptors, and genes whose expression is far off. It needs no sample sheet.

**What it needs**

Run weave with an annotation, or IsoEM, and under *Outputs* choose the **result folder**. With weave,
a finding also names the new transcript that carries it. To test new patients against stored
controls, give both result folders and name the patients.

**Reading the results**

The **report** lists each sample's findings; a click draws its reads above the others'. In the
table, ``psi`` is the share of the sample's reads that show the defect, and ``psi_others`` that of
the other samples.

@REPORT_HELP@
    ]]></help>
    <expand macro="citations"/>
</tool>
