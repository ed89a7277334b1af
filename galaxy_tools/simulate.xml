<tool id="isoweave_simulate" name="isoweave simulate" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>RNA-Seq reads whose origin is known</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_2426"/>
    <expand macro="runs_script" script="isoweave_simulate.py"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @QUOTING@
        @LINK_ANNOTATION@
        @LINK_GENOME@
        isoweave_simulate.py
        @REFERENCES@
        --format $format
        $single_end
        #if $long_reads
            --long-reads $long_reads
        #end if
        #if str($reads.coverage)
            --coverage $reads.coverage
        #else
            --fragments $fragments
        #end if
        #if $levels.source == 'table'
            --expression-table '$levels.expression_table'
            #if $levels.columns
                --columns ${' '.join([quote(column.strip()) for column in str($levels.columns).split(',')])}
            #end if
        #else
            --samples $levels.samples
            --expression $levels.expression
            --variation $levels.variation
            --silent-genes $levels.silent_genes
        #end if
        --genes $models.genes
        #if $models.region
            --region ${' '.join([quote(region) for region in str($models.region).split()])}
        #end if
        #if $models.hiding.rule == 'share'
            --hide $models.hiding.share
        #elif $models.hiding.rule != 'none'
            --hide $models.hiding.rule
        #end if
        --strandedness $reads.strandedness
        --read-length $reads.read_length
        --fragment-mean $reads.fragment_mean
        --fragment-sd $reads.fragment_sd
        --error-rate $reads.error_rate
        --polya-length $reads.polya_length
        --seed $reads.seed
        --unspliced $noise.unspliced
        --stray-splicing $noise.stray_splicing
        --priming-bias $noise.priming_bias
        --gc-bias $noise.gc_bias
        --three-prime-bias $noise.three_prime_bias
        --fragment-skew $reads.fragment_skew
        --coverage-waves $noise.coverage_waves
        --duplicates $noise.duplicates
        --wrong-strand $noise.wrong_strand
        --end-scatter $noise.end_scatter
        --stray-distance $noise.stray_distance
        --unfinished $noise.unfinished
        --nascent $noise.nascent
        --read-through $noise.read_through
        --intergenic $noise.intergenic
        --genomic-dna $noise.genomic_dna
        --threads "\${GALAXY_SLOTS:-1}"
        --outdir results
        @LIST_SAMPLES@
    ]]></command>
    <inputs>
        <expand macro="annotation" help="The transcripts to draw reads from. Without it, the genes are random."/>
        <expand macro="optional_genome" help="That of the annotation. Without it, the sequence is random."/>
        <param argument="--format" type="select" label="Write the reads as">
            <option value="bam" selected="true">Their true alignments (BAM)</option>
            <option value="fastq">FASTQ, to be aligned</option>
        </param>
        <param argument="--single-end" type="boolean" truevalue="--single-end" falsevalue="" label="Single reads, not pairs"/>
        <param argument="--long-reads" type="select" optional="true" label="Or long reads of this kind" help="They need FASTQ. Of the settings for reads and noise, only the seed and the scatter of the ends count.">
            <option value="nanopore-cdna">Nanopore cDNA</option>
            <option value="direct-rna">Nanopore direct RNA</option>
            <option value="pacbio">PacBio</option>
        </param>
        <param argument="--fragments" type="integer" value="100000" min="1" max="400000000" label="Pairs or single reads in each sample"/>
        <conditional name="levels">
            <param name="source" type="select" label="Expression levels">
                <option value="scheme" selected="true">Random</option>
                <option value="table">From a table</option>
            </param>
            <when value="scheme">
                <param argument="--samples" type="integer" value="1" min="1" max="10000" label="Samples"/>
                <param argument="--expression" type="select" label="Scheme">
                    <option value="lognormal" selected="true">Log-normal genes, split in log-normal shares</option>
                    <option value="uniform">Log-normal genes, split evenly</option>
                    <option value="geometric">Log-normal genes, split as 1/2, 1/4, ...</option>
                    <option value="base2">Each transcript 2 to a normal power</option>
                    <option value="base10">Each transcript 10 to a normal power</option>
                    <option value="random">Each transcript uniform from 0 to 1</option>
                </param>
                <param argument="--variation" type="float" value="0.3" min="0" max="5" label="Spread of a transcript's log level between samples"/>
                <param argument="--silent-genes" type="float" value="0" min="0" max="1" label="Share of the genes that are silent"/>
            </when>
            <when value="table">
                <param argument="--expression-table" type="data" format="tabular" label="Table" help="A column transcript_id, then a column of TPM for each sample."/>
                <param argument="--columns" type="text" optional="true" label="Samples to use" help="With commas between them. If empty, all.">
                    <expand macro="as_typed"/>
                    <validator type="regex" negate="true" message="A name cannot start with a dash here; leave this empty to use all">(.*,)?\s*-</validator>
                </param>
            </when>
        </conditional>
        <section name="models" title="Genes">
            <param argument="--genes" type="integer" value="40" min="1" max="1000000" label="Number of random genes" help="Without an annotation."/>
            <param argument="--region" type="text" optional="true" label="Keep only the genes in these regions" help="With spaces between them, such as chr21 chr22:1-20000000.">
                <expand macro="as_typed"/>
                <validator type="regex" negate="true" message="A region cannot start with a dash">(.*\s)?-</validator>
            </param>
            <conditional name="hiding">
                <param name="rule" type="select" label="Also write an annotation that lacks" help="To test the discovery of transcripts.">
                    <option value="none" selected="true">Write none</option>
                    <option value="share">A share of the transcripts</option>
                    <option value="one-per-gene">One isoform of each gene</option>
                    <option value="quarter">One isoform of each gene, which gets a quarter of its expression</option>
                </param>
                <when value="none"/>
                <when value="share">
                    <param name="share" type="float" value="0.3" min="0" max="0.99" label="That share"/>
                </when>
                <when value="one-per-gene"/>
                <when value="quarter"/>
            </conditional>
        </section>
        <section name="reads" title="Reads">
            <param argument="--strandedness" type="select" label="Strandedness">
                <option value="reverse" selected="true">Reverse, as with dUTP</option>
                <option value="forward">Forward</option>
                <option value="unstranded">Unstranded</option>
            </param>
            <param argument="--read-length" type="integer" value="100" min="15" max="2000" label="Read length"/>
            <param argument="--fragment-mean" type="float" value="250" min="20" max="5000" label="Mean fragment length"/>
            <param argument="--fragment-sd" type="float" value="50" min="0" max="2000" label="Its standard deviation"/>
            <param argument="--fragment-skew" type="float" value="0" min="0" max="2" label="Its skewness" help="0 is a normal distribution; real libraries have about 1.4."/>
            <param argument="--error-rate" type="float" value="0.003" min="0" max="0.02" label="Share of the bases that are miscalled"/>
            <param argument="--polya-length" type="integer" value="0" min="0" max="1000" label="Bases of poly(A) on each transcript"/>
            <param argument="--coverage" type="float" min="0.001" max="100000" optional="true" label="Mean coverage of a transcript" help="If given, it replaces the number of reads."/>
            <param argument="--seed" type="integer" value="1" min="0" max="4294967295" label="Seed for random draws"/>
        </section>
        <section name="noise" title="Noise of real libraries">
            <param argument="--unspliced" type="float" value="0" min="0" max="1" label="Unspliced fragments for each mature one" help="Such as 0.1."/>
            <param argument="--stray-splicing" type="float" value="0" min="0" max="0.5" label="Share of splicing events that go astray" help="Such as 0.02."/>
            <param argument="--priming-bias" type="float" value="0" min="0" max="1.2" label="Priming bias" help="Spread of the log weight of the hexamer at each end, such as 0.6."/>
            <param argument="--gc-bias" type="float" value="0" min="0" max="10" label="GC bias" help="Loss in log weight 20 points of GC away from the optimum, such as 1."/>
            <param argument="--three-prime-bias" type="float" value="0" min="0" max="10" label="3' bias" help="Loss in log weight for each kb from the 3' end, such as 0.3."/>
            <param argument="--coverage-waves" type="float" value="0" min="0" max="1.5" label="Waves of coverage" help="Spread of the log weight that the surrounding sequence gives a fragment, such as 0.9."/>
            <param argument="--duplicates" type="float" value="0" min="0" max="0.9" label="Share of the fragments that are PCR copies" help="Such as 0.02."/>
            <param argument="--wrong-strand" type="float" value="0" min="0" max="0.5" label="Share of a stranded library that reads as the other strand" help="Such as 0.001."/>
            <param argument="--end-scatter" type="float" value="0" min="0" max="500" label="Bases by which true 3' ends differ from the annotated ones" help="Such as 60."/>
            <param argument="--stray-distance" type="float" value="20" min="1" max="100" label="Mean bases from a splice site to a stray one" help="Such as 60."/>
            <param argument="--unfinished" type="float" value="0" min="0" max="2" label="Partly spliced molecules for each mature one" help="Such as 0.02 for poly(A) RNA, or 0.12 for total RNA."/>
            <param argument="--nascent" type="float" value="0" min="0" max="1" label="Weight of the RNA still being made, among those" help="It makes the depth fall along each intron. Such as 0.6 for total RNA."/>
            <param argument="--read-through" type="float" value="0" min="0" max="1" label="Share of those that run past the poly(A) site" help="Such as 0.3."/>
            <param argument="--intergenic" type="float" value="0" min="0" max="0.4" label="Share of the fragments from weak RNA outside the annotation" help="Such as 0.02."/>
            <param argument="--genomic-dna" type="float" value="0" min="0" max="0.4" label="Share of the fragments from genomic DNA" help="Such as 0.04."/>
        </section>
    </inputs>
    <outputs>
        <expand macro="samples_output" name="alignments" format="bam" label="alignments">
            <filter>format == 'bam'</filter>
        </expand>
        <expand macro="samples_output" name="single_reads" format="fastqsanger.gz" label="reads">
            <filter>format == 'fastq' and (single_end or long_reads)</filter>
        </expand>
        <expand macro="samples_output" name="paired_reads" type="list:paired" format="fastqsanger.gz" label="read pairs">
            <filter>format == 'fastq' and not (single_end or long_reads)</filter>
        </expand>
        <expand macro="file_output" name="random_genome" file="genome.fa" format="fasta" label="genome">
            <filter>reference['source'] == 'none'</filter>
        </expand>
        <expand macro="file_output" name="full_annotation" file="annotation.gtf" format="gtf" label="annotation"/>
        <expand macro="file_output" name="partial_annotation" file="partial.gtf" format="gtf" label="partial annotation">
            <filter>models['hiding']['rule'] != 'none'</filter>
        </expand>
        <expand macro="file_output" name="true_transcripts" file="truth.gtf" format="gtf" label="true transcripts"/>
        <expand macro="file_output" name="background" file="background.gtf" format="gtf" label="RNA outside the annotation">
            <filter>float(noise['intergenic']) > 0</filter>
        </expand>
        <expand macro="file_output" name="true_quant" file="truth.tsv" label="true abundances"/>
        <expand macro="file_output" name="starts" file="starts.bed" format="bed" label="true starts"/>
        <expand macro="file_output" name="ends" file="ends.bed" format="bed" label="true ends"/>
    </outputs>
    <tests>
        <test expect_num_outputs="8">
            <param name="fragments" value="500"/>
            <conditional name="levels">
                <param name="source" value="scheme"/>
                <param name="samples" value="2"/>
            </conditional>
            <section name="models">
                <param name="genes" value="3"/>
                <conditional name="hiding">
                    <param name="rule" value="share"/>
                </conditional>
            </section>
            <output_collection name="alignments" type="list" count="2">
                <element name="sample2" ftype="bam">
                    <assert_contents>
                        <has_size min="20000" max="60000"/>
                    </assert_contents>
                </element>
            </output_collection>
            <output name="random_genome" ftype="fasta">
                <assert_contents>
                    <has_line line="&gt;chr1"/>
                </assert_contents>
            </output>
            <output name="true_quant" ftype="tabular">
                <assert_contents>
                    <has_text text="sample2&#9;gene3.1&#9;gene3&#9;"/>
                    <not_has_text text="gene4"/>
                    <has_line_matching expression="sample1\t\S+\t\S+\t1\t.*"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="6">
            <param name="annotation" value="genes.gtf" ftype="gtf"/>
            <conditional name="reference">
                <param name="source" value="built_in"/>
                <param name="genome" value="made_up"/>
            </conditional>
            <param name="format" value="fastq"/>
            <param name="fragments" value="100"/>
            <conditional name="levels">
                <param name="source" value="table"/>
                <param name="expression_table" value="expression.tsv" ftype="tabular"/>
                <param name="columns" value="treated"/>
            </conditional>
            <section name="models">
                <param name="region" value="chr1:1-8000"/>
            </section>
            <output_collection name="paired_reads" type="list:paired" count="1">
                <element name="treated">
                    <element name="forward" ftype="fastqsanger.gz" decompress="true">
                        <assert_contents>
                            <has_n_lines n="400"/>
                        </assert_contents>
                    </element>
                    <element name="reverse" ftype="fastqsanger.gz" decompress="true">
                        <assert_contents>
                            <has_n_lines n="400"/>
                        </assert_contents>
                    </element>
                </element>
            </output_collection>
            <output name="true_transcripts" ftype="gtf">
                <assert_contents>
                    <has_text text="&#9;transcript&#9;" n="3"/>
                    <not_has_text text="gamma"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="7">
            <param name="format" value="fastq"/>
            <param name="long_reads" value="pacbio"/>
            <param name="fragments" value="50"/>
            <output_collection name="single_reads" type="list" count="1">
                <element name="sample1" ftype="fastqsanger.gz" decompress="true">
                    <assert_contents>
                        <has_n_lines n="200"/>
                    </assert_contents>
                </element>
            </output_collection>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Makes RNA-Seq reads, as FASTQ or as their true alignments, and writes the truth beside them: the
transcripts that gave reads, and each one's TPM and read count in each sample. The same settings and
seed give the same reads.

**When to use it**

With no input at all, it makes a small data set on which to try the other tools. With your own
annotation, depth and noise, it shows what a method can find in an experiment like yours: run the
method on the reads, and score the result with **isoweave evaluate**.
    ]]></help>
    <expand macro="citations"/>
</tool>
