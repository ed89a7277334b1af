<tool id="isoweave_evaluate" name="isoweave evaluate" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>score transcripts or abundances against a truth</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_2428"/>
    <expand macro="runs_script" script="isoweave_evaluate.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @QUOTING@
        isoweave_evaluate.py
        #if $structure.transcripts
            --transcripts '$structure.transcripts'
        #end if
        #if $structure.true_transcripts
            --true-transcripts '$structure.true_transcripts'
        #end if
        #if $structure.given
            --given '$structure.given'
        #end if
        #if $abundance.quant
            --quant '$abundance.quant'
            #if $abundance.which.source == 'name'
                --sample=$quote($name_of($abundance.quant))
            #elif $abundance.which.source == 'typed'
                --sample=$quote(str($abundance.which.sample))
            #end if
        #end if
        #if $abundance.true_quant
            --true-quant '$abundance.true_quant'
        #end if
        --outdir results > '$summary'
    ]]></command>
    <inputs>
        <section name="structure" title="Score transcripts" expanded="true">
            <param argument="--transcripts" type="data" format="@ANNOTATION_FORMATS@" optional="true" label="Assembly"/>
            <param argument="--true-transcripts" type="data" format="@ANNOTATION_FORMATS@" optional="true" label="True transcripts" help="Those of a simulation, or a trusted annotation."/>
            <param argument="--given" type="data" format="@ANNOTATION_FORMATS@" optional="true" label="Annotation that the assembler saw" help="Its transcripts are not scored, which leaves discovery alone."/>
        </section>
        <section name="abundance" title="Score abundances" expanded="true">
            <param argument="--quant" type="data" format="tabular" optional="true" label="Transcript abundances of one sample" help="From isoweave, salmon, kallisto or RSEM."/>
            <param argument="--true-quant" type="data" format="tabular" optional="true" label="True abundances" help="From the tool isoweave simulate."/>
            <conditional name="which">
                <param name="source" type="select" label="The sample of that truth">
                    <option value="name" selected="true">The one named like the abundances, as in a collection</option>
                    <option value="only">Its only one</option>
                    <option value="typed">Name it</option>
                </param>
                <when value="name"/>
                <when value="only"/>
                <when value="typed">
                    <param argument="--sample" type="text" optional="false" label="Sample">
                        <expand macro="as_typed"/>
                        <validator type="empty_field"/>
                    </param>
                </when>
            </conditional>
        </section>
    </inputs>
    <outputs>
        <expand macro="file_output" name="scores" file="evaluation.tsv" label="scores"/>
        <data name="summary" format="txt" label="${tool.name} on ${on_string}: summary"/>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <section name="structure">
                <param name="transcripts" value="partial.gtf" ftype="gtf"/>
                <param name="true_transcripts" value="genes.gtf" ftype="gtf"/>
            </section>
            <section name="abundance">
                <param name="quant" value="control.sf" ftype="tabular"/>
                <param name="true_quant" value="truth.tsv" ftype="tabular"/>
                <conditional name="which">
                    <param name="source" value="typed"/>
                    <param name="sample" value="control"/>
                </conditional>
            </section>
            <output name="scores" ftype="tabular">
                <assert_contents>
                    <has_line line="structure&#9;intron_chain&#9;sensitivity&#9;0.5"/>
                    <has_line line="structure&#9;intron_chain&#9;precision&#9;1"/>
                    <has_line_matching expression="abundance\tall\tmisassigned\t0\.0[0-4]\d*"/>
                </assert_contents>
            </output>
            <output name="summary" ftype="txt">
                <assert_contents>
                    <has_line_matching expression=" *intron_chain +4 +2 +2 .*"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Scores an assembly, a table of abundances or both, from any program.

For transcripts, *sensitivity* is the share of the true ones that were found, *precision* the share
of the reported ones that are true, and *f* their harmonic mean. The usual level is ``intron_chain``: all
introns must be right. For abundances, ``misassigned`` is the share of the reads given to the wrong
transcript, and ``mpe`` the median error in percent.

**When to use it**

Use it with **isoweave simulate** to choose a method or its settings for a library like yours, or to
see how much of a trusted annotation an assembly recovers.
    ]]></help>
    <expand macro="citations"/>
</tool>
