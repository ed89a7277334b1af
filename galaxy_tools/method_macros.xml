<macros>
    <!-- What the tools of the quantifiers and the assemblers share. -->
    <import>macros.xml</import>

    <xml name="alignments" token_more_formats="">
        <param name="alignments" type="data" format="bam,unsorted.bam,sam,cram,binary@MORE_FORMATS@" multiple="true" label="Alignments" help="A collection, or any number of datasets, in any sort order, or packed by isoweave pack. Each is a sample and keeps its name; those with the same name are pooled."/>
    </xml>
    <xml name="quantifier_inputs">
        <expand macro="alignments"/>
        <expand macro="annotation" optional="false" help="The transcripts to quantify."/>
        <expand macro="optional_genome" help="With it, sequence bias is corrected. CRAM files need it."/>
    </xml>
    <xml name="assembler_references" token_optional="true" tokens="help">
        <expand macro="annotation" optional="@OPTIONAL@" help="@HELP@"/>
        <expand macro="optional_genome" help="With it, splice sites are checked and the transcripts' sequences are written. CRAM files need it."/>
        <param argument="--genetic-code" type="text" optional="true" label="Genetic code of the proteins" help="NCBI's number, for all contigs or for one, as in 6 or 1,chrM=5. If empty, the annotation's.">
            <expand macro="as_typed"/>
        </param>
    </xml>
    <token name="@GENETIC_CODE@"><![CDATA[
        #if str($genetic_code or '').strip()
            --genetic-code=$quote(str($genetic_code).strip())
        #end if
    ]]></token>
    <xml name="library_section">
        <section name="library" title="Library (found from the reads unless given)">
            <param argument="--strandedness" type="select" label="Strandedness">
                <option value="auto" selected="true">Find it from the reads</option>
                <option value="reverse">Reverse: read 1 is on the opposite strand, as with dUTP</option>
                <option value="forward">Forward: read 1 is on the transcript's strand</option>
                <option value="unstranded">Unstranded</option>
            </param>
            <param argument="--fragment-mean" type="float" min="1" max="50000" optional="true" label="Mean fragment length" help="Without adapters. Worth giving for single reads, from which it cannot be measured."/>
            <param argument="--fragment-sd" type="float" min="0" max="10000" optional="true" label="Its standard deviation" help="Needs the mean. If empty, a tenth of the mean."/>
            <param argument="--library-kind" type="select" label="Kind of library">
                <option value="auto" selected="true">Find it from the reads</option>
                <option value="whole-transcript">Whole transcripts, fragmented</option>
                <option value="3-prime-tag">3' tags, such as QuantSeq: one fragment for each molecule</option>
                <option value="nanopore-cdna">Long reads: Nanopore cDNA</option>
                <option value="direct-rna">Long reads: Nanopore direct RNA</option>
                <option value="pacbio">Long reads: PacBio</option>
            </param>
        </section>
    </xml>
    <token name="@LIBRARY@"><![CDATA[
        --strandedness $library.strandedness
        #if str($library.fragment_mean)
            --fragment-mean $library.fragment_mean
        #end if
        #if str($library.fragment_sd)
            --fragment-sd $library.fragment_sd
        #end if
        --library-kind $library.library_kind
    ]]></token>
    <xml name="advanced_section">
        <section name="advanced" title="Advanced options">
            <yield/>
            <param argument="--region" type="text" optional="true" label="Use only the reads of this region" help="Such as chr2 or chr2:15000-20000.">
                <expand macro="as_typed"/>
            </param>
            <param argument="--bootstraps" type="integer" value="0" min="0" max="10000" label="Bootstraps" help="Resample the reads this many times, such as 100, for a 95% interval of each count."/>
            <param argument="--seed" type="integer" value="0" min="0" max="4294967295" label="Seed for random draws"/>
        </section>
    </xml>
    <xml name="results_section">
        <section name="results" title="Outputs">
            <param name="wanted" type="select" multiple="true" optional="false" label="Put into the history">
                <option value="report" selected="true">Report</option>
                <option value="report_data" selected="true">Report data, to join runs or draw more genes</option>
                <option value="quant" selected="true">Transcript abundances of each sample, in salmon's layout</option>
                <option value="gene_quant">Gene abundances of each sample, in salmon's layout</option>
                <option value="transcript_counts">Transcript counts, all samples in one table</option>
                <option value="transcript_tpm" selected="true">Transcript TPM, all samples in one table</option>
                <option value="gene_counts" selected="true">Gene counts, all samples in one table</option>
                <option value="gene_tpm">Gene TPM, all samples in one table</option>
                <option value="tx2gene">The gene of each transcript</option>
                <option value="flagged_genes" selected="true">Genes whose count disagrees with a simple count of their exonic reads</option>
                <option value="transcript_groups">Isoforms that the reads cannot tell apart</option>
                <option value="coverage">Coverage of each sample as bigWig, and of each strand if it is stranded</option>
                <option value="junctions">Reads on each junction, for each sample</option>
                <option value="junction_arcs">The same as BED, which IGV draws as arcs</option>
                <yield name="options"/>
                <option value="multiqc">Summary for MultiQC</option>
                <option value="run_record">Record of the run: settings, and where every read went</option>
                <option value="archive">The whole result folder as a zip file, with bootstraps for tximport</option>
            </param>
            <yield name="fields"/>
        </section>
    </xml>
    <xml name="assembly_results_section">
        <expand macro="results_section">
            <token name="options">
                <option value="bed">The transcripts as BED12</option>
                <option value="gff3">The transcripts as GFF3</option>
                <option value="proteins">Their proteins (needs the genome)</option>
            </token>
        </expand>
    </xml>

    <xml name="keep_annotation">
        <param argument="--keep-annotation" type="boolean" checked="true" truevalue="--keep-annotation" falsevalue="" label="Keep every annotated transcript in the tables" help="Otherwise, only those that the reads support."/>
    </xml>
    <xml name="graph_section">
        <section name="graph" title="Splice graph">
            <param argument="--tss" type="data" format="bed,tabular" optional="true" label="Known transcription starts" help="Give the sites in use in these samples, not an atlas."/>
            <param argument="--pas" type="data" format="bed,tabular" optional="true" label="Known poly(A) sites"/>
            <param argument="--min-junction-reads" type="float" min="0" optional="true" label="Reads that a new junction needs" help="Over all samples. A read that aligns in several places counts in part. If empty, the method's own."/>
            <param argument="--min-junction-share" type="float" min="0" max="1" optional="true" label="Their share of the depth at its splice sites" help="Raise it for noisy libraries; lower it for rare isoforms in clean ones. If empty, the method's own."/>
        </section>
    </xml>
    <token name="@GRAPH@"><![CDATA[
        #if $graph.tss
            --tss '$graph.tss'
        #end if
        #if $graph.pas
            --pas '$graph.pas'
        #end if
        #if str($graph.min_junction_reads)
            --min-junction-reads $graph.min_junction_reads
        #end if
        #if str($graph.min_junction_share)
            --min-junction-share $graph.min_junction_share
        #end if
        $advanced.keep_annotation
    ]]></token>

    <xml name="solver" token_nodes="200">
        <param argument="--solver" type="select" label="Solver for the integer programs">
            <option value="highs" selected="true">HiGHS</option>
            <option value="glpk">GLPK</option>
            <option value="cbc">CBC</option>
        </param>
        <param argument="--solver-nodes" type="integer" value="@NODES@" min="1" max="100000000" label="Branch-and-bound nodes for one program" help="After these, the best answer so far stands."/>
    </xml>
    <token name="@SOLVER@">--solver $advanced.solver --solver-nodes $advanced.solver_nodes</token>
    <xml name="selection">
        <expand macro="solver"/>
        <param argument="--max-candidates" type="integer" value="500" min="2" max="100000" label="Candidate transcripts in a locus" help="The best supported come first."/>
        <param argument="--max-subsets" type="integer" value="2000" min="1" max="10000000" label="Sets of candidates to compare in a locus" help="If there are more, the search is local."/>
    </xml>
    <token name="@SELECTION@">@SOLVER@ --max-candidates $advanced.max_candidates --max-subsets $advanced.max_subsets</token>

    <xml name="model">
        <param argument="--model" type="select" label="Model">
            <option value="full" selected="true">Full: adapted to real reads</option>
            <option value="paper">The published method and nothing else</option>
        </param>
    </xml>
    <xml name="virtual_transcripts">
        <param argument="--variant" type="select" label="Compare with the annotation the counts of" help="Exons do not show junctions, and allow no bootstraps in VTEM.">
            <option value="read" selected="true">Reads</option>
            <option value="exon">Exons</option>
        </param>
        <param argument="--epsilon" type="float" min="0" max="1" optional="true" label="Stop when the unannotated share changes by less than" help="If empty, the model's own."/>
    </xml>
    <token name="@VIRTUAL_TRANSCRIPTS@"><![CDATA[
        --variant $advanced.variant
        #if str($advanced.epsilon)
            --epsilon $advanced.epsilon
        #end if
    ]]></token>

    <!-- The links are named after the datasets so that messages tell the user which one is meant. -->
    <token name="@LINK_INPUTS@"><![CDATA[
        @QUOTING@
        #set $links = []
        #for $sample in $samples
            #silent $links.append('input%d_%s' % (len($links) + 1, re.sub('[^A-Za-z0-9.]+', '_', $name_of($sample))[:100]))
            ln -s '$sample' $links[-1] &&
        #end for
        @LINK_ANNOTATION@
        @LINK_GENOME@
    ]]></token>
    <token name="@PREPARE@"><![CDATA[
        #set $samples = list($alignments)
        @LINK_INPUTS@
    ]]></token>
    <token name="@COMMON@"><![CDATA[
        ${' '.join($links)}
        #for $sample in $samples
            --names=$quote($name_of($sample))
        #end for
        @REFERENCES@
        @LIBRARY@
        #if $advanced.region
            --region=$quote(str($advanced.region).strip())
        #end if
        --bootstraps $advanced.bootstraps
        --seed $advanced.seed
        #if set($results.wanted).isdisjoint(['report', 'report_data', 'multiqc', 'archive'])
            --no-report
        #end if
        #if 'coverage' in list($results.wanted)
            --bigwig
        #end if
        --threads "\${GALAXY_SLOTS:-1}"
        --outdir results
    ]]></token>
    <token name="@COLLECT@"><![CDATA[
        @LIST_SAMPLES@
        #if 'archive' in list($results.wanted)
            && python -m zipfile -c results.zip results
        #end if
    ]]></token>

    <xml name="wanted_file" tokens="name,file,label" token_format="tabular">
        <expand macro="file_output" name="@NAME@" file="@FILE@" label="@LABEL@" format="@FORMAT@">
            <filter>'@NAME@' in results['wanted']</filter>
        </expand>
    </xml>
    <xml name="common_outputs">
        <expand macro="samples_output" name="quant" label="transcript abundances">
            <filter>'quant' in results['wanted']</filter>
        </expand>
        <expand macro="samples_output" name="gene_quant" label="gene abundances">
            <filter>'gene_quant' in results['wanted']</filter>
        </expand>
        <expand macro="samples_output" name="intervals" label="95% intervals">
            <filter>advanced['bootstraps']</filter>
        </expand>
        <expand macro="samples_output" name="coverage" label="coverage" format="bigwig">
            <filter>'coverage' in results['wanted']</filter>
        </expand>
        <expand macro="samples_output" name="junctions" label="junctions">
            <filter>'junctions' in results['wanted']</filter>
        </expand>
        <expand macro="samples_output" name="junction_arcs" label="junctions as arcs" format="bed">
            <filter>'junction_arcs' in results['wanted']</filter>
        </expand>
        <expand macro="wanted_file" name="transcript_counts" file="transcript_counts.tsv" label="transcript counts"/>
        <expand macro="wanted_file" name="transcript_tpm" file="transcript_tpm.tsv" label="transcript TPM"/>
        <expand macro="wanted_file" name="gene_counts" file="gene_counts.tsv" label="gene counts"/>
        <expand macro="wanted_file" name="gene_tpm" file="gene_tpm.tsv" label="gene TPM"/>
        <expand macro="wanted_file" name="tx2gene" file="tx2gene.tsv" label="genes of the transcripts"/>
        <expand macro="wanted_file" name="flagged_genes" file="flagged_genes.tsv" label="flagged genes"/>
        <expand macro="wanted_file" name="transcript_groups" file="transcript_groups.tsv" label="groups of isoforms"/>
        <expand macro="wanted_file" name="multiqc" file="isoweave_mqc.json" format="json" label="summary for MultiQC"/>
        <expand macro="wanted_file" name="run_record" file="run.json" format="json" label="record of the run"/>
        <data name="archive" format="zip" from_work_dir="results.zip" label="${tool.name} on ${on_string}: result folder">
            <filter>'archive' in results['wanted']</filter>
        </data>
        <expand macro="wanted_file" name="report_data" file="report_data.zip" format="zip" label="report data"/>
        <expand macro="wanted_file" name="report" file="report.html" format="html" label="report"/>
    </xml>
    <xml name="annotated_outputs">
        <expand macro="file_output" name="annotated_gene_counts" file="annotated_gene_counts.tsv" label="gene counts, annotation alone">
            <filter>annotation and 'gene_counts' in results['wanted']</filter>
        </expand>
        <expand macro="file_output" name="annotated_transcript_counts" file="annotated_transcript_counts.tsv" label="transcript counts, annotation alone">
            <filter>annotation and 'transcript_counts' in results['wanted']</filter>
        </expand>
    </xml>
    <xml name="transcript_forms" token_when="True">
        <expand macro="file_output" name="bed" file="transcripts.bed" format="bed" label="transcripts as BED12">
            <filter>'bed' in results['wanted'] and @WHEN@</filter>
        </expand>
        <expand macro="file_output" name="gff3" file="transcripts.gff3" format="gff3" label="transcripts as GFF3">
            <filter>'gff3' in results['wanted'] and @WHEN@</filter>
        </expand>
        <expand macro="file_output" name="proteins" file="proteins.fa" format="fasta" label="proteins">
            <filter>'proteins' in results['wanted'] and reference['source'] != 'none' and @WHEN@</filter>
        </expand>
    </xml>
    <xml name="assembler_outputs">
        <expand macro="file_output" name="transcripts" file="transcripts.gtf" format="gtf" label="transcripts"/>
        <expand macro="file_output" name="sequences" file="transcripts.fa" format="fasta" label="transcript sequences">
            <filter>reference['source'] != 'none'</filter>
        </expand>
        <expand macro="transcript_forms"/>
        <expand macro="annotated_outputs"/>
        <expand macro="common_outputs"/>
    </xml>

    <!-- The test genes: alpha with and without its middle exon, beta and gamma (test-data/genes.gtf). -->
    <xml name="finds_the_test_genes">
        <output name="transcripts" ftype="gtf">
            <assert_contents>
                <has_text text="&#9;transcript&#9;" n="4"/>
                <has_text_matching expression="exon\t\d+\t1400\t\.\t\+" n="2"/>
                <has_text text="exon&#9;2001&#9;2200&#9;.&#9;+" n="1"/>
                <has_text text="exon&#9;6001&#9;6150&#9;.&#9;-" n="1"/>
                <has_text text="exon&#9;9801&#9;" n="1"/>
                <yield/>
            </assert_contents>
        </output>
    </xml>
    <xml name="counts_the_test_genes">
        <output name="gene_counts" ftype="tabular">
            <assert_contents>
                <has_line line="gene_id&#9;control.bam&#9;treated.bam"/>
                <has_text_matching expression="\t48[12]\.\d+\t45[45]\.\d+\n"/>
                <has_text_matching expression="\t17[56]\.\d+\t20[89]\.\d+\n"/>
                <has_text_matching expression="\t14[12]\.\d+\t13[56]\.\d+\n"/>
            </assert_contents>
        </output>
    </xml>

    <token name="@METHOD_HELP@"><![CDATA[
**Reading the results**

Open the **report** first. It says in plain words whether each sample is sound, compares the
samples, and draws the reads and transcripts of a gene that you choose.

*Counts* are reads or read pairs; a read that fits several isoforms is shared among them, so counts
have decimals. Give counts to DESeq2, edgeR or limma, or give them the abundances of each sample as
"Salmon" output. *TPM*, transcripts per million, allows for length: use it to compare the isoforms of
a gene. More tables are under **Outputs**.

@REPORT_HELP@
    ]]></token>
    <token name="@ASSEMBLER_HELP@"><![CDATA[
The reads must be aligned to the genome by a spliced aligner, such as HISAT2 or STAR. Give all
samples at once: they get one set of **transcripts** (GTF), which IsoEM then quantifies in each.
With an annotation, the attribute ``relation`` says ``known``, ``new_isoform`` or ``new_gene``.
The counts marked **annotation alone** are what IsoEM gives without the new transcripts.

@METHOD_HELP@
    ]]></token>
</macros>
