<tool id="isoweave_mlip" name="MLIP" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>assemble transcripts from single reads by integer programming</description>
    <macros>
        <import>method_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3258"/>
    <expand macro="runs_script" script="mlip.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @PREPARE@
        mlip.py @COMMON@
        --model $advanced.model
        @GENETIC_CODE@
        @GRAPH@
        @SELECTION@
        --stringency $stringency
        --epsilon $advanced.epsilon
        @COLLECT@
    ]]></command>
    <inputs>
        <expand macro="alignments"/>
        <expand macro="assembler_references" help="Its transcripts are candidates, and win near ties."/>
        <param argument="--stringency" type="select" label="Stringency">
            <option value="low">Low: finds more true transcripts</option>
            <option value="medium" selected="true">Medium</option>
            <option value="high">High: reports fewer false ones</option>
        </param>
        <expand macro="library_section"/>
        <expand macro="graph_section"/>
        <expand macro="advanced_section">
            <expand macro="model"/>
            <expand macro="keep_annotation"/>
            <param argument="--epsilon" type="float" value="0.002" min="0" max="1" label="Share of a locus's reads that may fit no transcript"/>
            <expand macro="selection"/>
        </expand>
        <expand macro="assembly_results_section"/>
    </inputs>
    <outputs>
        <expand macro="assembler_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="7">
            <param name="alignments" value="control.bam,treated.bam" ftype="bam"/>
            <section name="advanced">
                <param name="solver" value="glpk"/>
            </section>
            <expand macro="finds_the_test_genes"/>
            <expand macro="counts_the_test_genes"/>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

MLIP finds how few transcripts can hold the reads, the splice junctions and the poly(A) sites. Of all
sets that small, it reports the one whose abundances predict the reads best.

**When to use it**

It suits long single reads, which link several exons, at even coverage. It takes the mates of a pair
as two single reads; **TRIP** also uses the distance between them. Stray junctions become
transcripts, so on ordinary libraries **weave** is more accurate.

@ASSEMBLER_HELP@
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_dissertation"/>
        <expand macro="cite_isoem"/>
    </expand>
</tool>
