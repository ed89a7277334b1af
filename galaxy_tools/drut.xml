<tool id="isoweave_drut" name="DRUT" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>add the transcripts that an annotation lacks</description>
    <macros>
        <import>method_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3258"/>
    <expand macro="runs_script" script="drut.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @PREPARE@
        drut.py @COMMON@
        @GENETIC_CODE@
        @VIRTUAL_TRANSCRIPTS@
        --model $advanced.model
        #if str($min_isoform_share)
            --min-isoform-share $min_isoform_share
        #end if
        #if str($advanced.assembler) != 'None'
            --assembler $advanced.assembler
        #end if
        #if str($advanced.context_share)
            --context-share $advanced.context_share
        #end if
        @COLLECT@
    ]]></command>
    <inputs>
        <expand macro="alignments"/>
        <expand macro="assembler_references" optional="false" help="All its transcripts are kept."/>
        <param argument="--min-isoform-share" type="float" min="0" max="1" optional="true" label="Share of its gene that a new transcript needs" help="Of the gene's TPM, in at least one sample. If empty, the model's own."/>
        <expand macro="library_section"/>
        <expand macro="advanced_section">
            <expand macro="model"/>
            <param argument="--assembler" type="select" optional="true" label="Assembler for the unexplained reads" help="If empty, weave, or Cufflinks with the published model.">
                <option value="weave">weave</option>
                <option value="trip">TRIP</option>
                <option value="mlip">MLIP</option>
                <option value="isoinfer">IsoInfer</option>
                <option value="mitie">MITIE</option>
                <option value="cufflinks">Cufflinks, as in the dissertation (only if this server has it)</option>
            </param>
            <param argument="--context-share" type="float" min="0" max="1" optional="true" label="Share of the explained reads to assemble too" help="In genes that have unexplained ones. If empty, the model's own."/>
            <expand macro="virtual_transcripts"/>
        </expand>
        <expand macro="assembly_results_section"/>
    </inputs>
    <outputs>
        <expand macro="assembler_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="8">
            <param name="alignments" value="control.bam,treated.bam" ftype="bam"/>
            <param name="annotation" value="partial.gtf" ftype="gtf"/>
            <expand macro="finds_the_test_genes">
                <has_text text="relation &quot;known&quot;" n="2"/>
                <has_text text="relation &quot;new_isoform&quot;" n="1"/>
                <has_text text="relation &quot;new_gene&quot;" n="1"/>
            </expand>
            <expand macro="counts_the_test_genes"/>
        </test>
        <test expect_num_outputs="3">
            <param name="alignments" value="control.bam" ftype="bam"/>
            <param name="annotation" value="partial.gtf" ftype="gtf"/>
            <section name="advanced">
                <param name="model" value="paper"/>
            </section>
            <section name="results">
                <param name="wanted" value="run_record,bed"/>
            </section>
            <output name="run_record">
                <assert_contents>
                    <has_json_property_with_text property="assembler" text="cufflinks"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

DRUT sets aside most reads that the annotation explains, assembles the rest, and adds what it finds
to the annotation.

**When to use it**

Use it when the annotation is good but incomplete, and must stay as it is. An isoform that has no new
junction or exon is rarely found. To judge the annotated transcripts as well, give the annotation to
**weave**.

@ASSEMBLER_HELP@
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_dissertation"/>
        <expand macro="cite_isoem"/>
    </expand>
</tool>
