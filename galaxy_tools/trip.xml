<tool id="isoweave_trip" name="TRIP" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>assemble transcripts from read pairs by integer programming</description>
    <macros>
        <import>method_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3258"/>
    <expand macro="runs_script" script="trip.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @PREPARE@
        trip.py @COMMON@
        --model $advanced.model
        @GENETIC_CODE@
        @GRAPH@
        @SELECTION@
        #if str($advanced.epsilon)
            --epsilon $advanced.epsilon
        #end if
        #if $advanced.lengths.source == 'tag'
            --known-lengths --length-tag $quote(str($advanced.lengths.length_tag))
        #end if
        @COLLECT@
    ]]></command>
    <inputs>
        <expand macro="alignments"/>
        <expand macro="assembler_references" help="Its transcripts are candidates, and win near ties."/>
        <expand macro="library_section"/>
        <expand macro="graph_section"/>
        <expand macro="advanced_section">
            <expand macro="model"/>
            <expand macro="keep_annotation"/>
            <conditional name="lengths">
                <param name="source" type="select" label="The length of each pair's fragment">
                    <option value="unknown" selected="true">Is unknown</option>
                    <option value="tag">Is in a tag of its alignment (TRIP-L)</option>
                </param>
                <when value="unknown"/>
                <when value="tag">
                    <param argument="--length-tag" type="text" value="ZL" optional="false" label="That tag">
                        <validator type="regex" message="A tag is a letter, then a letter or a digit">^[A-Za-z][A-Za-z0-9]$</validator>
                    </param>
                </when>
            </conditional>
            <param argument="--epsilon" type="float" min="0" max="1" optional="true" label="How far the share of pairs in a band of lengths may be from the expected one" help="Smaller asks for more transcripts. If empty, 0.05, or 0.01 for TRIP-L."/>
            <expand macro="selection"/>
        </expand>
        <expand macro="assembly_results_section"/>
    </inputs>
    <outputs>
        <expand macro="assembler_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="3">
            <param name="alignments" value="control.bam,treated.bam" ftype="bam"/>
            <section name="graph">
                <param name="tss" value="starts.bed" ftype="bed"/>
                <param name="pas" value="ends.bed" ftype="bed"/>
            </section>
            <section name="advanced">
                <conditional name="lengths">
                    <param name="source" value="tag"/>
                </conditional>
                <param name="epsilon" value="0.02"/>
            </section>
            <section name="results">
                <param name="wanted" value="gene_counts,run_record"/>
            </section>
            <expand macro="finds_the_test_genes">
                <has_text text="transcript&#9;9001&#9;10300&#9;"/>
            </expand>
            <expand macro="counts_the_test_genes"/>
            <output name="run_record">
                <assert_contents>
                    <has_json_property_with_text property="length_tag" text="ZL"/>
                    <has_json_property_with_value property="epsilon" value="0.02"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

TRIP reports the fewest transcripts that hold every splice junction and on which the read pairs
have likely fragment lengths.

**When to use it**

It suits deep, clean, paired libraries with long fragments, where a pair's length tells which
exons lie between its mates. Every junction that passes the filters of **Splice graph** ends up in a
transcript, so on ordinary libraries **weave** is more accurate. For single reads, use **MLIP**.

@ASSEMBLER_HELP@
    ]]></help>
    <expand macro="citations">
        <citation type="bibtex">@inproceedings{mangul2012trip, author = {Mangul, Serghei and others}, title = {An Integer Programming Approach to Novel Transcript Reconstruction from Paired-End {RNA-Seq} Reads}, booktitle = {ACM-BCB}, year = {2012}}</citation>
        <expand macro="cite_isoem"/>
    </expand>
</tool>
