<tool id="isoweave_isoinfer" name="IsoInfer" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>infer isoforms from known exons, starts and ends</description>
    <macros>
        <import>method_macros.xml</import>
        <xml name="intervals" tokens="name,argument,label,help">
            <conditional name="@NAME@">
                <param name="source" type="select" label="@LABEL@">
                    <option value="default" selected="true">From the annotation, or without one from the reads</option>
                    <option value="reads">From the reads</option>
                    <option value="file">From a BED file</option>
                </param>
                <when value="default"/>
                <when value="reads"/>
                <when value="file">
                    <param argument="@ARGUMENT@" type="data" format="bed" label="BED file" help="@HELP@"/>
                </when>
            </conditional>
        </xml>
    </macros>
    <expand macro="edam" operation="operation_3258"/>
    <expand macro="runs_script" script="isoinfer.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @PREPARE@
        isoinfer.py @COMMON@
        --model $advanced.model
        @GENETIC_CODE@
        @GRAPH@
        @SOLVER@
        #if $exons.source == 'file'
            --boundaries '$exons.boundaries'
        #elif $exons.source == 'reads'
            --boundaries reads
        #end if
        #if $spans.source == 'file'
            --pairs '$spans.pairs'
        #elif $spans.source == 'reads'
            --pairs reads
        #end if
        $advanced.quantify_only
        --alpha $advanced.alpha
        --beta $advanced.beta
        --gamma $advanced.gamma
        @COLLECT@
    ]]></command>
    <inputs>
        <expand macro="alignments"/>
        <expand macro="assembler_references" help="Gives the exons, starts and ends, unless you choose otherwise below."/>
        <expand macro="intervals" name="exons" argument="--boundaries" label="Exon boundaries" help="A line for each exon."/>
        <expand macro="intervals" name="spans" argument="--pairs" label="Pairs of a start and an end" help="A line from each transcript's start to its end."/>
        <expand macro="library_section"/>
        <expand macro="graph_section"/>
        <expand macro="advanced_section">
            <expand macro="model"/>
            <expand macro="keep_annotation"/>
            <param argument="--quantify-only" type="boolean" truevalue="--quantify-only" falsevalue="" label="Infer nothing, and only quantify the annotation" help="With a test of its fit in each locus."/>
            <param argument="--alpha" type="float" value="1" min="0" max="1000000000" label="Level in RPKM whose read pairs an isoform needs" help="More trades sensitivity for precision."/>
            <param argument="--beta" type="integer" value="7" min="5" max="30" label="Segments in the widest window"/>
            <param argument="--gamma" type="integer" value="1000" min="1" max="100000" label="Valid isoforms to list in a locus"/>
            <expand macro="solver"/>
        </expand>
        <expand macro="assembly_results_section"/>
    </inputs>
    <outputs>
        <expand macro="assembler_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="3">
            <param name="alignments" value="control.bam,treated.bam" ftype="bam"/>
            <conditional name="exons">
                <param name="source" value="file"/>
                <param name="boundaries" value="exons.bed" ftype="bed"/>
            </conditional>
            <conditional name="spans">
                <param name="source" value="reads"/>
            </conditional>
            <section name="results">
                <param name="wanted" value="gene_counts,run_record"/>
            </section>
            <expand macro="finds_the_test_genes">
                <has_text text="qp_p_value" n="4"/>
            </expand>
            <expand macro="counts_the_test_genes"/>
            <output name="run_record">
                <assert_contents>
                    <has_json_property_with_text property="pairs" text="reads"/>
                    <has_text_matching expression="&quot;boundaries&quot;: &quot;/"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

IsoInfer finds the fewest isoforms whose levels explain the read counts of exon segments and
junctions. The GTF also has its own estimate (``qp_reads``) and a test of the fit in each locus
(``qp_p_value``).

**When to use it**

Use it when exon boundaries and the pairing of starts with ends are known, as from paired-end tags or
long reads, and the question is which exons go together. With reads alone, **weave** is better.

@ASSEMBLER_HELP@
    ]]></help>
    <expand macro="citations">
        <citation type="bibtex">@inproceedings{feng2010, author = {Feng, Jianxing and Li, Wei and Jiang, Tao}, title = {Inference of Isoforms from Short Sequence Reads}, booktitle = {RECOMB}, pages = {138--157}, year = {2010}}</citation>
        <expand macro="cite_isoem"/>
    </expand>
</tool>
