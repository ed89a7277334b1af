<tool id="isoweave_hisat2_build" name="HISAT2 index" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>of a genome, for aligning many samples</description>
    <macros>
        <import>mapping_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3211"/>
    <expand macro="hisat2_requirements"/>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @LINK_GENOME@
        @BUILD_HISAT2@
        mkdir -p '$index.extra_files_path' &&
        mv index/* '$index.extra_files_path' &&
        cut -f 1,2 plain/genome.fa.fai > '$index'
    ]]></command>
    <inputs>
        <expand macro="genome_choice" help=""/>
    </inputs>
    <outputs>
        <data name="index" format="directory" label="${tool.name} on ${on_string}"/>
    </outputs>
    <tests>
        <test expect_num_outputs="1">
            <conditional name="reference">
                <param name="source" value="history"/>
                <param name="genome" value="genome.fa" ftype="fasta"/>
            </conditional>
            <output name="index" ftype="directory">
                <assert_contents>
                    <has_line_matching expression="chr1\t11\d{3}"/>
                </assert_contents>
                <!-- The packed sequence is the same whatever the index's other settings. -->
                <extra_files type="file" name="genome.4.ht2" value="hisat2/genome.4.ht2"/>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Builds the index that **HISAT2 for isoweave** needs of a genome.

**When to use it**

Use it when the server has no built-in index of your genome and you have several samples. Given a
FASTA file instead, every sample's job would build the index again, which is slow for a large genome.
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_hisat2"/>
    </expand>
</tool>
