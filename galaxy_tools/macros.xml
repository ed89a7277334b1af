<macros>
    <token name="@TOOL_VERSION@">0.2.0</token>
    <token name="@VERSION_SUFFIX@">0</token>
    <token name="@PROFILE@">24.2</token>
    <token name="@ANNOTATION_FORMATS@">gtf,gff3,gff,bed</token>

    <xml name="requirements">
        <requirements>
            <requirement type="package" version="@TOOL_VERSION@">isoweave</requirement>
            <yield/>
            <expand macro="image"/>
        </requirements>
    </xml>
    <xml name="image">
        <container type="singularity">isoweave:@TOOL_VERSION@</container>
    </xml>
    <xml name="samtools">
        <requirement type="package" version="1.16.1">samtools</requirement>
    </xml>
    <xml name="edam" tokens="operation">
        <edam_topics>
            <edam_topic>topic_3170</edam_topic>
        </edam_topics>
        <edam_operations>
            <edam_operation>@OPERATION@</edam_operation>
        </edam_operations>
    </xml>
    <xml name="runs_script" tokens="script">
        <expand macro="requirements">
            <yield/>
        </expand>
        <version_command>@SCRIPT@ --version</version_command>
    </xml>

    <!-- Galaxy would garble quotes and dollar signs, so commands take text as typed and quote it. -->
    <xml name="as_typed">
        <sanitizer sanitize="false"/>
    </xml>
    <token name="@QUOTING@"><![CDATA[
        #import re
        #from shlex import quote
        #set $name_of = lambda data: getattr(data.element_identifier, 'unsanitized', data.element_identifier)
    ]]></token>

    <!-- A program that lacks memory must end the job with 137. Its wrapper would hide that status, and
    so would the next command of a pipe, which fails on the cut stream. So between WATCH and END_WATCH
    each command notes its failure, and the notes and the messages decide. -->
    <token name="@WATCH@">{</token>
    <token name="@NOTE_FAILURE@"><![CDATA[|| echo "status \$?" >> failures]]></token>
    <token name="@END_WATCH@"><![CDATA[@NOTE_FAILURE@; } 2> messages && cat messages >&2 &&
        if test -e failures; then
            grep -qE '@NO_MEMORY@' failures messages && exit 137; exit 1;
        fi
    ]]></token>
    <!-- A shell says 137 of a killed child, Python -9 or 247, and the aligners' Perl signal 9. -->
    <token name="@NO_MEMORY@">(status|value|err =) ?(137|247|-9)|signal 9|bad_alloc|[Oo]ut of memory|(not|to) allocate</token>

    <xml name="annotation" token_optional="true" token_help="">
        <param argument="--annotation" type="data" format="@ANNOTATION_FORMATS@" optional="@OPTIONAL@" label="Annotation" help="GTF, GFF3 or BED12. @HELP@"/>
    </xml>
    <token name="@LINK_ANNOTATION@"><![CDATA[
        #if $annotation
            ln -s '$annotation' annotation &&
        #end if
    ]]></token>

    <xml name="genome_choice" tokens="help">
        <conditional name="reference">
            <param name="source" type="select" label="Genome sequence" help="@HELP@">
                <yield name="options"/>
                <option value="history">From the history</option>
                <option value="built_in">Built in</option>
            </param>
            <yield name="cases"/>
            <when value="history">
                <param argument="--genome" type="data" format="fasta,fasta.gz" label="Genome"/>
            </when>
            <when value="built_in">
                <param argument="--genome" type="select" label="Genome">
                    <options from_data_table="fasta_indexes">
                        <filter type="sort_by" column="2"/>
                        <validator type="no_options" message="This server has no built-in genome; take one from the history"/>
                    </options>
                </param>
            </when>
        </conditional>
    </xml>
    <xml name="optional_genome" tokens="help">
        <expand macro="genome_choice" help="@HELP@">
            <token name="options">
                <option value="none" selected="true">None</option>
            </token>
            <token name="cases">
                <when value="none"/>
            </token>
        </expand>
    </xml>
    <token name="@LINK_GENOME@"><![CDATA[
        #if $reference.source == 'history'
            ln -s '$reference.genome' genome &&
        #elif $reference.source == 'built_in'
            ln -s '$reference.genome.fields.path' genome &&
        #end if
    ]]></token>
    <token name="@REFERENCES@"><![CDATA[
        #if $annotation
            --annotation annotation
        #end if
        #if $reference.source != 'none'
            --genome genome
        #end if
    ]]></token>

    <token name="@UNPACK_RUNS@"><![CDATA[
        #for $number, $run in enumerate(filter(None, $runs or []), 1)
            python -m zipfile -e '$run' input$number &&
        #end for
    ]]></token>

    <xml name="library_type" tokens="help">
        <param argument="--library-type" type="select" label="Strandedness" help="@HELP@">
            <option value="fr-unstranded" selected="true">Unstranded</option>
            <option value="fr-firststrand">Reverse: read 1 is on the opposite strand, as with dUTP</option>
            <option value="fr-secondstrand">Forward: read 1 is on the transcript's strand</option>
        </param>
    </xml>

    <xml name="samples_output" tokens="name,label" token_type="list" token_format="tabular">
        <collection name="@NAME@" type="@TYPE@" format="@FORMAT@" label="${tool.name} on ${on_string}: @LABEL@">
            <discover_datasets from_provided_metadata="true"/>
            <yield/>
        </collection>
    </xml>
    <xml name="file_output" tokens="name,file,label" token_format="tabular">
        <data name="@NAME@" format="@FORMAT@" from_work_dir="results/@FILE@" label="${tool.name} on ${on_string}: @LABEL@">
            <yield/>
        </data>
    </xml>
    <token name="@LIST_SAMPLES@"><![CDATA[
        && python '$__tool_directory__/list_samples.py' results
    ]]></token>

    <token name="@REPORT_HELP@"><![CDATA[
If the report shows as plain text, download it, unzip it and open it in a browser, or ask your
administrator to put this tool on the allowlist for HTML.
    ]]></token>

    <xml name="cite_isoem">
        <citation type="bibtex">@article{nicolae2011, author = {Nicolae, Marius and Mangul, Serghei and M{\u a}ndoiu, Ion I. and Zelikovsky, Alex}, title = {Estimation of alternative splicing isoform frequencies from {RNA-Seq} data}, journal = {Algorithms for Molecular Biology}, volume = {6}, pages = {9}, year = {2011}, doi = {10.1186/1748-7188-6-9}}</citation>
    </xml>
    <xml name="cite_dissertation">
        <citation type="bibtex">@phdthesis{mangul2012thesis, author = {Mangul, Serghei}, title = {Algorithms for Transcriptome Quantification and Reconstruction from {RNA-Seq} Data}, school = {Georgia State University}, year = {2012}, url = {https://scholarworks.gsu.edu/cs_diss/71}}</citation>
    </xml>
    <xml name="citations">
        <citations>
            <yield/>
            <citation type="bibtex">@misc{isoweave, title = {isoweave: reconstruct and quantify transcripts from {RNA-Seq}}, note = {Version @TOOL_VERSION@}}</citation>
        </citations>
    </xml>
</macros>
