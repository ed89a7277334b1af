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
    <xml name="samtools">
        <requirement type="package" version="1.16.1">samtools</requirement>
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
    <!-- The aligners tell gzip by the file's name, and would take a truncated file for a short one. -->
    <token name="@LINK_READS@"><![CDATA[
        #if $reads.layout == 'pair'
            #set $mates = [$reads.pair.forward, $reads.pair.reverse]
        #elif $reads.layout == 'two_files'
            #set $mates = [$reads.first, $reads.second]
        #else
            #set $mates = [$reads.first]
        #end if
        #set $links = []
        #for $mate in $mates
            #silent $links.append('reads_%d.fastq%s' % (len($links) + 1, '.gz' * $mate.is_of_type('fastqsanger.gz')))
            ln -s '$mate' $links[-1] &&
            #if $links[-1].endswith('.gz')
                gzip --test < $links[-1] &&
            #end if
        #end for
    ]]></token>
    <!-- A container's shell may lack pipefail, so an aligner that fails leaves a file. -->
    <token name="@NOTE_FAILURE@">|| touch failed</token>
    <token name="@NO_FAILURE@">test ! -e failed</token>
    <token name="@BUILD_HISAT2@"><![CDATA[
        isoweave_reference.py genome genome --outdir plain &&
        mkdir index &&
        hisat2-build --quiet --threads "\${GALAXY_SLOTS:-1}" plain/genome.fa index/genome &&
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
</macros>
