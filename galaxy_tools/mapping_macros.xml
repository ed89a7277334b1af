<macros>
    <!-- What the aligners' tools share. -->
    <import>macros.xml</import>

    <xml name="hisat2_requirements">
        <expand macro="requirements">
            <requirement type="package" version="2.2.1">hisat2</requirement>
            <yield/>
        </expand>
        <version_command>hisat2 --version | sed -n '1s/.* //p'</version_command>
    </xml>
    <!-- Without isoweave, so that TopHat can have an image of its own. Its package brings Bowtie 2. -->
    <xml name="tophat_requirements">
        <requirements>
            <requirement type="package" version="2.1.2">tophat</requirement>
        </requirements>
    </xml>

    <xml name="reads">
        <conditional name="reads">
            <param name="layout" type="select" label="Reads" help="To align many samples, choose a list of them: each gets a job, and keeps its name.">
                <option value="pair" selected="true">Paired, as a collection</option>
                <option value="two_files">Paired, as two datasets</option>
                <option value="single">Single</option>
            </param>
            <when value="pair">
                <param name="pair" type="data_collection" collection_type="paired" format="fastqsanger,fastqsanger.gz" label="Read pairs"/>
            </when>
            <when value="two_files">
                <param name="first" type="data" format="fastqsanger,fastqsanger.gz" label="Read 1"/>
                <param name="second" type="data" format="fastqsanger,fastqsanger.gz" label="Read 2"/>
            </when>
            <when value="single">
                <param name="first" type="data" format="fastqsanger,fastqsanger.gz" label="Reads"/>
            </when>
        </conditional>
    </xml>
    <!-- The aligners tell gzip by the file's name. The links are named after the datasets so that
    messages tell the user which one is meant. -->
    <token name="@LINK_READS@"><![CDATA[
        #if $reads.layout == 'pair'
            #set $mates = [$reads.pair.forward, $reads.pair.reverse]
        #elif $reads.layout == 'two_files'
            #set $mates = [$reads.first, $reads.second]
        #else
            #set $mates = [$reads.first]
        #end if
        @QUOTING@
        #set $links = []
        #for $mate in $mates
            #silent $links.append('reads_%d_%s.fastq%s' % (len($links) + 1, re.sub('[^A-Za-z0-9]+', '_', $name_of($mate))[:100], '.gz' * $mate.is_of_type('fastqsanger.gz')))
            ln -s '$mate' $links[-1] &&
        #end for
    ]]></token>
    <!-- An aligner would take a truncated file for a short one. -->
    <token name="@CHECK_READS@">isoweave_fastq.py --short ${' --mates '.join($links)} &amp;&amp;</token>

    <xml name="index_choice" tokens="builder,table">
        <conditional name="reference">
            <param name="source" type="select" label="Genome">
                <option value="history" selected="true">A FASTA file from the history</option>
                <option value="index">An index from the history</option>
                <option value="built_in">A built-in index</option>
            </param>
            <when value="history">
                <param name="genome" type="data" format="fasta,fasta.gz" label="FASTA file"/>
            </when>
            <when value="index">
                <param name="index" type="data" format="directory" label="Index" help="From the tool @BUILDER@."/>
            </when>
            <when value="built_in">
                <param name="index" type="select" label="Index">
                    <options from_data_table="@TABLE@">
                        <filter type="sort_by" column="2"/>
                        <validator type="no_options" message="This server has no built-in index; take the genome from the history"/>
                    </options>
                </param>
            </when>
        </conditional>
    </xml>
    <xml name="genome_of_index" tokens="table">
        <actions>
            <conditional name="reference.source">
                <when value="built_in">
                    <action type="metadata" name="dbkey">
                        <option type="from_data_table" name="@TABLE@" column="1" offset="0">
                            <filter type="param_value" ref="reference.index" column="0"/>
                        </option>
                    </action>
                </when>
            </conditional>
        </actions>
    </xml>
    <token name="@BUILD_HISAT2@"><![CDATA[
        isoweave_reference.py genome genome --outdir plain &&
        mkdir index &&
        @WATCH@
        hisat2-build --quiet --threads "\${GALAXY_SLOTS:-1}" plain/genome.fa index/genome
        @END_WATCH@ &&
    ]]></token>
    <!-- TopHat looks for the sequence beside the index. -->
    <token name="@BUILD_TOPHAT@"><![CDATA[
        mkdir index &&
        gzip -dcf < genome > index/genome.fa &&
        @WATCH@
        bowtie2-build --quiet --threads "\${GALAXY_SLOTS:-1}" index/genome.fa index/genome
        @END_WATCH@ &&
    ]]></token>

    <xml name="paired_test_reads">
        <conditional name="reads">
            <param name="layout" value="pair"/>
            <param name="pair">
                <collection type="paired">
                    <element name="forward" value="control_1.fastq.gz" ftype="fastqsanger.gz"/>
                    <element name="reverse" value="control_2.fastq.gz" ftype="fastqsanger.gz"/>
                </collection>
            </param>
        </conditional>
    </xml>
    <xml name="cite_hisat2">
        <citation type="bibtex">@article{kim2019, author = {Kim, D. and Paggi, J. M. and Park, C. and others}, title = {Graph-based genome alignment and genotyping with {HISAT2} and {HISAT}-genotype}, journal = {Nature Biotechnology}, volume = {37}, pages = {907--915}, year = {2019}, doi = {10.1038/s41587-019-0201-4}}</citation>
    </xml>
    <xml name="cite_tophat">
        <citation type="bibtex">@article{kim2013, author = {Kim, Daehwan and Pertea, Geo and Trapnell, Cole and others}, title = {{TopHat2}: accurate alignment of transcriptomes in the presence of insertions, deletions and gene fusions}, journal = {Genome Biology}, volume = {14}, pages = {R36}, year = {2013}, doi = {10.1186/gb-2013-14-4-r36}}</citation>
    </xml>
</macros>
