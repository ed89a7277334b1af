<tool id="isoweave_tophat" name="TopHat for isoweave" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>align RNA-Seq reads to a genome, as the papers did</description>
    <macros>
        <import>mapping_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3198"/>
    <expand macro="tophat_requirements"/>
    <version_command>tophat --version | sed 's/.* v//'</version_command>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @LINK_READS@
        bash '$__tool_directory__/tophat_inputs.sh' check_reads ${' '.join($links)} &&
        #set $prefix = 'index/genome'
        #if $reference.source == 'built_in'
            #set $prefix = $reference.index.fields.path
        #elif $reference.source == 'index'
            ln -s '$reference.index.extra_files_path' index &&
        #else
            @LINK_GENOME@
            @BUILD_TOPHAT@
        #end if
        #if $annotation
            gtf_juncs '$annotation' > annotated &&
            bowtie2 -x '$prefix' --quiet -c -U ACGT > header.sam &&
            bash '$__tool_directory__/tophat_inputs.sh' respell header.sam annotated > junctions &&
        #end if
        @WATCH@
        tophat --num-threads "\${GALAXY_SLOTS:-1}" --output-dir out
        #if $annotation
            --raw-juncs junctions
        #end if
        --library-type $library_type
        --mate-inner-dist $advanced.mate_inner_dist --mate-std-dev $advanced.mate_std_dev
        --min-intron-length $advanced.min_intron_length --max-intron-length $advanced.max_intron_length
        '$prefix' ${' '.join($links)}
        @NOTE_FAILURE@;
        ## TopHat can miss that Bowtie 2 died, and keeps what its programs say in files.
        grep -hsE '@NO_MEMORY@' out/logs/*.log >&2;
        ! grep -qsF '(ERR)' out/logs/*.log
        @END_WATCH@
    ]]></command>
    <inputs>
        <expand macro="reads"/>
        <expand macro="index_choice" builder="TopHat index" table="bowtie2_indexes"/>
        <param name="annotation" type="data" format="gtf,gff3" optional="true" label="Annotation" help="GTF or GFF3. Its splice sites help short overhangs to align."/>
        <expand macro="library_type" help="The isoweave tools find it themselves, so leave it unless Cufflinks follows."/>
        <section name="advanced" title="Advanced options">
            <param argument="--mate-inner-dist" type="integer" value="50" label="Mean distance between mates" help="The fragment's length less both reads'; negative if they overlap."/>
            <param argument="--mate-std-dev" type="integer" value="20" min="1" label="Its standard deviation"/>
            <param argument="--min-intron-length" type="integer" value="50" min="1" label="Shortest intron"/>
            <param argument="--max-intron-length" type="integer" value="500000" min="20" label="Longest intron" help="Lower it for compact genomes, such as those of fungi and plants."/>
        </section>
    </inputs>
    <outputs>
        <data name="summary" format="txt" from_work_dir="out/align_summary.txt" label="${tool.name} on ${on_string}: summary"/>
        <data name="junctions" format="bed" from_work_dir="out/junctions.bed" label="${tool.name} on ${on_string}: junctions"/>
        <data name="alignments" format="bam" from_work_dir="out/accepted_hits.bam" label="${tool.name} on ${on_string}: alignments">
            <expand macro="genome_of_index" table="bowtie2_indexes"/>
        </data>
    </outputs>
    <tests>
        <test expect_num_outputs="3">
            <expand macro="paired_test_reads"/>
            <conditional name="reference">
                <param name="source" value="history"/>
                <param name="genome" value="genome.fa" ftype="fasta"/>
            </conditional>
            <param name="annotation" value="partial.gtf" ftype="gtf"/>
            <output name="summary" ftype="txt">
                <assert_contents>
                    <has_text_matching expression="Aligned pairs: +7\d\d"/>
                </assert_contents>
            </output>
            <!-- With the introns of alpha.2 and gamma, which that annotation lacks. -->
            <output name="junctions" ftype="bed">
                <assert_contents>
                    <has_text text="JUNC" n="6"/>
                </assert_contents>
            </output>
            <output name="alignments" ftype="bam">
                <metadata name="sort_order" value="coordinate"/>
            </output>
        </test>
        <test expect_num_outputs="3">
            <conditional name="reads">
                <param name="layout" value="single"/>
                <param name="first" value="control_1.fastq.gz" ftype="fastqsanger"/>
            </conditional>
            <conditional name="reference">
                <param name="source" value="built_in"/>
                <param name="index" value="made_up"/>
            </conditional>
            <output name="summary">
                <assert_contents>
                    <has_text_matching expression="Mapped +: +7\d\d"/>
                </assert_contents>
            </output>
            <output name="alignments" ftype="bam">
                <metadata name="dbkey" value="made_up"/>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Aligns RNA-Seq reads to a genome with TopHat 2 and Bowtie 2, across introns. MultiQC reads the summary.

**When to use it**

Use it to follow the protocol of the methods' papers. TopHat is no longer developed, and is much
slower than **HISAT2 for isoweave**, which is the better choice for a new study. For several samples
on a genome from your history, run **TopHat index** first.
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_tophat"/>
    </expand>
</tool>
