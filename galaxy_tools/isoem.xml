<tool id="isoweave_isoem" name="IsoEM" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>quantify known transcripts and genes</description>
    <macros>
        <import>method_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3800"/>
    <expand macro="runs_script" script="isoem.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @PREPARE@
        isoem.py @COMMON@
        --method $advanced.method
        --model $advanced.model
        #if $advanced.without
            --without ${' '.join($advanced.without)}
        #end if
        #if $experiment
            --experiment '$experiment'
        #end if
        $advanced.hexamer_correction
        #if $advanced.repeats
            --repeats '$advanced.repeats'
        #end if
        --polya $advanced.polya
        --tolerance $advanced.tolerance
        @COLLECT@
    ]]></command>
    <inputs>
        <expand macro="quantifier_inputs"/>
        <param argument="--experiment" type="data" format="json" optional="true" label="What an earlier run learned from its samples" help="To count new samples as that run did, so that its counts need not change."/>
        <expand macro="library_section"/>
        <expand macro="advanced_section">
            <param argument="--method" type="select" label="Method" help="The baselines are for comparisons, and have no bootstraps.">
                <option value="isoem" selected="true">IsoEM</option>
                <option value="uniq">Baseline Uniq: only reads that fit one isoform</option>
                <option value="uniqln">Baseline UniqLN: the same, over each isoform's unique length</option>
                <option value="rescue">Baseline Rescue: shares the other reads out once</option>
                <option value="geneem">Baseline GeneEM: EM over genes</option>
            </param>
            <expand macro="model"/>
            <param argument="--without" type="select" multiple="true" optional="true" label="Terms to leave out of the full model">
                <option value="unspliced">Unspliced RNA</option>
                <option value="position">Position in the transcript</option>
                <option value="priming">Priming bias</option>
                <option value="saturation">Saturation</option>
                <option value="gc">GC bias</option>
                <option value="waves">Uneven coverage</option>
                <option value="sparsity">The prior for few isoforms</option>
                <option value="sharing">What the samples share</option>
            </param>
            <param argument="--hexamer-correction" type="boolean" truevalue="--hexamer-correction" falsevalue="" label="Weigh reads by their first six bases"/>
            <param argument="--repeats" type="data" format="bed" optional="true" label="Leave out reads that overlap these intervals"/>
            <param argument="--polya" type="integer" value="0" min="0" max="10000" label="Bases of poly(A) to add to every transcript"/>
            <param argument="--tolerance" type="float" value="0.0001" min="0.000000001" max="1" label="Stop when no count changes by more than" help="In reads, for one step of the EM."/>
        </expand>
        <expand macro="results_section">
            <token name="options">
                <option value="learned" selected="true">What was learned from the samples, to count later ones alike</option>
            </token>
        </expand>
    </inputs>
    <outputs>
        <expand macro="wanted_file" name="learned" file="experiment.json" format="json" label="what was learned"/>
        <expand macro="common_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="7">
            <param name="alignments" value="control.bam,treated.bam" ftype="bam"/>
            <param name="annotation" value="genes.gtf" ftype="gtf"/>
            <output_collection name="quant" type="list" count="2">
                <element name="control.bam" ftype="tabular">
                    <assert_contents>
                        <has_line line="Name&#9;Length&#9;EffectiveLength&#9;TPM&#9;NumReads"/>
                        <has_line_matching expression="alpha\.1\t1200\t.*\t3[3-9]\d\.\d+"/>
                    </assert_contents>
                </element>
                <element name="treated.bam" ftype="tabular">
                    <assert_contents>
                        <has_line_matching expression="alpha\.1\t1200\t.*\t1[1-6]\d\.\d+"/>
                    </assert_contents>
                </element>
            </output_collection>
            <expand macro="counts_the_test_genes"/>
            <output name="report" ftype="html">
                <assert_contents>
                    <has_text text="of 800 aligned"/>
                    <has_text text="stranded, reverse"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="8">
            <param name="alignments" value="control.bam" ftype="bam"/>
            <param name="annotation" value="genes.gtf" ftype="gtf"/>
            <conditional name="reference">
                <param name="source" value="built_in"/>
                <param name="genome" value="made_up"/>
            </conditional>
            <section name="library">
                <param name="strandedness" value="reverse"/>
                <param name="fragment_mean" value="250"/>
                <param name="fragment_sd" value="0"/>
            </section>
            <section name="advanced">
                <param name="model" value="paper"/>
                <param name="region" value="chr1:4000-8000"/>
                <param name="bootstraps" value="20"/>
            </section>
            <section name="results">
                <param name="wanted" value="gene_quant,transcript_counts,gene_tpm,tx2gene,multiqc,run_record,archive"/>
            </section>
            <output_collection name="gene_quant" type="list" count="1">
                <element name="control.bam">
                    <assert_contents>
                        <has_line_matching expression="beta\t1050\.000\t801\.000\t1000000\.0+\t.*"/>
                    </assert_contents>
                </element>
            </output_collection>
            <output_collection name="intervals" type="list" count="1">
                <element name="control.bam">
                    <assert_contents>
                        <has_line line="Name&#9;NumReads&#9;Lower95&#9;Upper95"/>
                    </assert_contents>
                </element>
            </output_collection>
            <output name="tx2gene">
                <assert_contents>
                    <has_line line="beta.1&#9;beta&#9;beta"/>
                    <has_n_lines n="2"/>
                </assert_contents>
            </output>
            <output name="multiqc" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="strandedness" text="reverse"/>
                </assert_contents>
            </output>
            <output name="run_record" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="genome" text="genome"/>
                    <has_json_property_with_text property="model" text="paper"/>
                </assert_contents>
            </output>
            <output name="archive" ftype="zip">
                <assert_contents>
                    <has_archive_member path="results/control%2Ebam/aux_info/meta_info.json">
                        <has_json_property_with_value property="num_bootstraps" value="20"/>
                    </has_archive_member>
                </assert_contents>
            </output>
        </test>
        <test expect_failure="true" expect_exit_code="1">
            <param name="alignments" value="control.bam" ftype="bam"/>
            <param name="annotation" value="genes.gtf" ftype="gtf"/>
            <section name="advanced">
                <param name="region" value="chr9"/>
            </section>
            <assert_stderr>
                <has_text text="error: input1_control.bam: has no contig chr9"/>
            </assert_stderr>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

IsoEM estimates how much there is of each transcript and gene of an annotation. A read that fits
several isoforms is shared among them by their abundance, the fragment's length, its strand and
its mismatches. The reads may be aligned to the genome or to the transcripts.

**When to use it**

Use it when the annotation is good, as for human or mouse, and you want counts or TPM. If you doubt
the annotation, **VTEM** shows where it falls short, and **weave** or **DRUT** find what is missing.

@METHOD_HELP@
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_isoem"/>
    </expand>
</tool>
