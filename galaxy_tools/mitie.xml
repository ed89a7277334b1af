<tool id="isoweave_mitie" name="MITIE" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>assemble transcripts and test them between groups</description>
    <macros>
        <import>method_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3258"/>
    <expand macro="runs_script" script="mitie.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        #set $samples = list($alignments)
        #set $labels = []
        #if $comparison.compare == 'yes'
            #set $labels = [str($comparison.reference_label)] * len($samples)
            #for $group in $comparison.groups
                #silent $samples.extend($group.members)
                #silent $labels.extend([str($group.label)] * len($group.members))
            #end for
        #end if
        @LINK_INPUTS@
        mitie.py @COMMON@
        --model $advanced.model
        @GENETIC_CODE@
        @GRAPH@
        @SOLVER@
        #for $label in $labels
            --groups=$quote($label)
        #end for
        $quantify_only
        --mode $advanced.mode
        #if str($advanced.max_transcripts)
            --max-transcripts $advanced.max_transcripts
        #end if
        --mmo $advanced.mmo
        $de_novo.gfa
        --read-length $de_novo.read_length
        --loss $objective.loss
        #if $objective.variance.source == 'given'
            --dispersion $objective.variance.linear $objective.variance.quadratic
        #end if
        --background $objective.background
        --penalty $objective.penalty
        --known-penalty $objective.known_penalty
        --junction-weight $objective.junction_weight
        --pair-weight $objective.pair_weight
        #if $de_novo.gfa
            ## A graph without sequences gives no such file.
            && touch results/transcripts.fa
        #end if
        @COLLECT@
    ]]></command>
    <inputs>
        <expand macro="alignments" more_formats=",gfa1"/>
        <conditional name="comparison">
            <param name="compare" type="select" label="Test for differences between groups">
                <option value="no" selected="true">No</option>
                <option value="yes">Yes: the samples above are the reference group</option>
            </param>
            <when value="no"/>
            <when value="yes">
                <param name="reference_label" type="text" value="control" optional="false" label="Name of the reference group">
                    <expand macro="as_typed"/>
                    <validator type="empty_field"/>
                </param>
                <repeat name="groups" title="Other group" min="1">
                    <param name="label" type="text" value="treated" optional="false" label="Name">
                        <expand macro="as_typed"/>
                        <validator type="empty_field"/>
                    </param>
                    <param name="members" type="data" format="bam,unsorted.bam,sam,cram,binary,gfa1" multiple="true" label="Its alignments"/>
                </repeat>
            </when>
        </conditional>
        <expand macro="assembler_references" help="Its transcripts are preferred to new ones."/>
        <param argument="--quantify-only" type="boolean" truevalue="--quantify-only" falsevalue="" label="Look for no transcripts but the annotated ones"/>
        <expand macro="library_section"/>
        <expand macro="graph_section"/>
        <section name="objective" title="Objective (in units of log-likelihood)">
            <param argument="--loss" type="select" label="Loss">
                <option value="nb" selected="true">Negative binomial</option>
                <option value="poisson">Poisson</option>
                <option value="l2">Squared error</option>
            </param>
            <conditional name="variance">
                <param name="source" type="select" label="Dispersion" help="A count with mean m has the variance (1 + A) m + B m².">
                    <option value="reads" selected="true">Estimate it from the reads</option>
                    <option value="given">Give it</option>
                </param>
                <when value="reads"/>
                <when value="given">
                    <param name="linear" argument="--dispersion" type="float" value="0" min="0" max="1000" label="A"/>
                    <param name="quadratic" argument="--dispersion" type="float" value="0" min="0" max="1000" label="B"/>
                </when>
            </conditional>
            <param argument="--background" type="float" value="0.3" min="0" max="10" label="Mean count of stray reads on a segment or junction"/>
            <param argument="--penalty" type="float" value="6" min="0" max="1000000" label="Cost of a new transcript"/>
            <param argument="--known-penalty" type="float" value="1" min="0" max="1000000" label="Cost of an annotated transcript"/>
            <param argument="--junction-weight" type="float" value="1" min="0" max="1000" label="Weight of a junction's loss" help="A segment's has 1."/>
            <param argument="--pair-weight" type="float" value="0.1" min="0" max="1000" label="Weight of reads that link what no transcript links"/>
        </section>
        <section name="de_novo" title="Without a genome">
            <param argument="--gfa" type="boolean" truevalue="--gfa" falsevalue="" label="The samples are graphs of a de novo assembly, not alignments" help="In GFA 1: the same graph for each sample, with that sample's depths."/>
            <param argument="--read-length" type="integer" value="100" min="1" max="100000" label="Read length" help="Turns a graph's depths into read counts."/>
        </section>
        <expand macro="advanced_section">
            <expand macro="model"/>
            <expand macro="keep_annotation"/>
            <param argument="--mode" type="select" label="Search">
                <option value="iterative" selected="true">Iterative: add one transcript at a time</option>
                <option value="exact">Exact: solve for all at once (slow)</option>
            </param>
            <param argument="--max-transcripts" type="integer" min="1" max="1000" optional="true" label="New transcripts in a locus" help="If empty, a limit that suits the search."/>
            <param argument="--mmo" type="integer" value="0" min="0" max="100" label="Rounds in which to give each multi-mapping read to one place" help="Such as 3. With 0, such reads are shared."/>
            <expand macro="solver" nodes="2000"/>
        </expand>
        <expand macro="assembly_results_section"/>
    </inputs>
    <outputs>
        <expand macro="file_output" name="transcripts" file="transcripts.gtf" format="gtf" label="transcripts">
            <filter>not de_novo['gfa']</filter>
        </expand>
        <expand macro="file_output" name="paths" file="paths.tsv" label="paths of the transcripts">
            <filter>de_novo['gfa']</filter>
        </expand>
        <expand macro="file_output" name="sequences" file="transcripts.fa" format="fasta" label="transcript sequences">
            <filter>de_novo['gfa'] or reference['source'] != 'none'</filter>
        </expand>
        <expand macro="file_output" name="differential" file="differential.tsv" label="differential test">
            <filter>comparison['compare'] == 'yes'</filter>
        </expand>
        <expand macro="transcript_forms" when="not de_novo['gfa']"/>
        <expand macro="annotated_outputs"/>
        <expand macro="common_outputs"/>
    </outputs>
    <tests>
        <test expect_num_outputs="9">
            <param name="alignments" value="control.bam" ftype="bam"/>
            <conditional name="comparison">
                <param name="compare" value="yes"/>
                <param name="reference_label" value="-dox"/>
                <repeat name="groups">
                    <param name="label" value="Ann's $5 drug"/>
                    <param name="members" value="treated.bam" ftype="bam"/>
                </repeat>
            </conditional>
            <param name="annotation" value="partial.gtf" ftype="gtf"/>
            <section name="objective">
                <conditional name="variance">
                    <param name="source" value="given"/>
                    <param name="quadratic" value="0.01"/>
                </conditional>
            </section>
            <expand macro="finds_the_test_genes"/>
            <output name="differential" ftype="tabular">
                <assert_contents>
                    <has_text text="&#9;mean_-dox&#9;mean_Ann's $5 drug"/>
                    <!-- alpha.1 falls from 368 pairs to 139. -->
                    <has_line_matching expression="alpha\.1\talpha\t-1\.[2-6].*"/>
                </assert_contents>
            </output>
            <expand macro="counts_the_test_genes"/>
        </test>
        <test expect_num_outputs="3">
            <param name="alignments" value="graph.gfa" ftype="gfa1"/>
            <section name="de_novo">
                <param name="gfa" value="true"/>
            </section>
            <section name="results">
                <param name="wanted" value="transcript_tpm"/>
            </section>
            <output name="paths" ftype="tabular">
                <assert_contents>
                    <has_text text="&#9;a+,b+,c+&#9;"/>
                    <has_text text="&#9;a+,c+&#9;"/>
                </assert_contents>
            </output>
            <output name="sequences" ftype="fasta">
                <assert_contents>
                    <has_text text="&gt;" n="2"/>
                </assert_contents>
            </output>
            <output name="transcript_tpm">
                <assert_contents>
                    <has_line_matching expression="IW_a\.1\t(79|80)\d{4}\.\d+"/>
                </assert_contents>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

MITIE finds the few transcripts that explain the reads of all samples together, allowing for
the variation of real coverage, and gives each a p-value. With groups, it tests each transcript for a
change: the **differential test** has the log2 fold change against the reference group and an
adjusted p-value.

**When to use it**

Use it to compare conditions isoform by isoform, or to get transcripts from the graph of a de novo
assembly. Without replicates the test only compares these libraries, and cannot tell a treatment from
the differences between individuals. For assembly alone, start with **weave**.

@ASSEMBLER_HELP@
    ]]></help>
    <expand macro="citations">
        <citation type="bibtex">@article{behr2013, author = {Behr, Jonas and Kahles, Andr{\'e} and Zhong, Yi and Sreedharan, Vipin T. and Drewe, Philipp and R{\"a}tsch, Gunnar}, title = {{MITIE}: Simultaneous {RNA-Seq}-based transcript identification and quantification in multiple samples}, journal = {Bioinformatics}, year = {2013}}</citation>
        <expand macro="cite_isoem"/>
    </expand>
</tool>
