<tool id="isoweave_weave" name="weave" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>assemble and quantify transcripts, with a confidence for each</description>
    <macros>
        <import>method_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3258"/>
    <expand macro="runs_script" script="weave.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @PREPARE@
        weave.py @COMMON@
        @GENETIC_CODE@
        @GRAPH@
        #if str($advanced.min_confidence)
            --min-confidence $advanced.min_confidence
        #else
            --stringency $stringency
        #end if
        @COLLECT@
    ]]></command>
    <inputs>
        <expand macro="alignments"/>
        <expand macro="assembler_references" help="Guides the assembly. Known transcripts keep their ids and names."/>
        <param argument="--stringency" type="select" label="Stringency">
            <option value="low">Low: finds more true transcripts</option>
            <option value="medium" selected="true">Medium</option>
            <option value="high">High: reports fewer false ones</option>
        </param>
        <expand macro="library_section"/>
        <expand macro="graph_section"/>
        <expand macro="advanced_section">
            <expand macro="keep_annotation"/>
            <param argument="--min-confidence" type="float" min="0" max="1" optional="true" label="Least confidence of a transcript" help="If given, it replaces the stringency."/>
        </expand>
        <expand macro="assembly_results_section"/>
    </inputs>
    <outputs>
        <expand macro="assembler_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="9">
            <param name="alignments" value="control.bam,treated.bam" ftype="bam"/>
            <param name="annotation" value="partial.gtf" ftype="gtf"/>
            <conditional name="reference">
                <param name="source" value="history"/>
                <param name="genome" value="genome.fa" ftype="fasta"/>
            </conditional>
            <expand macro="finds_the_test_genes">
                <has_text text="relation &quot;new_isoform&quot;" n="1"/>
                <has_text text="relation &quot;new_gene&quot;" n="1"/>
                <has_text text="confidence" n="4"/>
            </expand>
            <output name="sequences" ftype="fasta">
                <assert_contents>
                    <has_text text="&gt;" n="4"/>
                    <has_text text="&gt;beta.1"/>
                </assert_contents>
            </output>
            <expand macro="counts_the_test_genes"/>
            <output name="annotated_gene_counts" ftype="tabular">
                <assert_contents>
                    <has_n_lines n="3"/>
                    <has_text_matching expression="beta\t17[56]\.\d+\t20[89]\.\d+\n"/>
                </assert_contents>
            </output>
            <output name="report" ftype="html">
                <assert_contents>
                    <has_text text="weave.py"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="8">
            <param name="alignments" value="control.bam" ftype="bam"/>
            <conditional name="reference">
                <param name="source" value="built_in"/>
                <param name="genome" value="made_up"/>
            </conditional>
            <param name="genetic_code" value="1, chr1=6"/>
            <section name="advanced">
                <param name="min_confidence" value="0.5"/>
            </section>
            <section name="results">
                <param name="wanted" value="run_record,bed,gff3,proteins,junctions,junction_arcs"/>
            </section>
            <expand macro="finds_the_test_genes"/>
            <output name="bed" ftype="bed">
                <assert_contents>
                    <has_n_lines n="4"/>
                    <has_n_columns n="12"/>
                </assert_contents>
            </output>
            <output name="gff3" ftype="gff3">
                <assert_contents>
                    <has_text text="exon&#9;2001&#9;2200&#9;" n="1"/>
                </assert_contents>
            </output>
            <output_collection name="junctions" type="list" count="1">
                <element name="control.bam" ftype="tabular">
                    <assert_contents>
                        <has_text text="chr1&#9;1401&#9;3000&#9;+"/>
                    </assert_contents>
                </element>
            </output_collection>
            <output_collection name="junction_arcs" type="list" count="1"/>
            <output name="run_record">
                <assert_contents>
                    <has_text text="chr1=6"/>
                    <has_json_property_with_value property="min_confidence" value="0.5"/>
                    <has_json_property_with_value property="no_report" value="true"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

weave looks for the few transcripts that best explain the reads of all samples, and gives each a
*confidence*: the chance that its chain of introns is right.

**When to use it**

This is the assembler to start with, for one sample or a cohort, with or without an annotation.
For a test between conditions, give its result folder to **isoweave compare**.

@ASSEMBLER_HELP@
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_isoem"/>
    </expand>
</tool>
