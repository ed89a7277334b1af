<tool id="isoweave_tophat_build" name="TopHat index" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@">
    <description>of a genome, for aligning many samples</description>
    <macros>
        <import>mapping_macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3211"/>
    <expand macro="tophat_requirements"/>
    <version_command>bowtie2-build --version | sed -n '1s/.* //p'</version_command>
    <command detect_errors="exit_code" oom_exit_code="137"><![CDATA[
        @LINK_GENOME@
        @BUILD_TOPHAT@
        mkdir -p '$index.extra_files_path' &&
        bowtie2-inspect --names index/genome > '$index' &&
        mv index/* '$index.extra_files_path'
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
                <param name="source" value="built_in"/>
                <param name="genome" value="made_up"/>
            </conditional>
            <output name="index" ftype="directory">
                <assert_contents>
                    <has_line line="chr1"/>
                </assert_contents>
                <extra_files type="file" name="genome.fa" value="genome.fa"/>
            </output>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Builds the Bowtie 2 index that **TopHat for isoweave** needs of a genome.

**When to use it**

Use it when you have several samples. Given a FASTA file instead, every sample's job would build the
index again, which is slow for a large genome.
    ]]></help>
    <expand macro="citations">
        <expand macro="cite_tophat"/>
    </expand>
</tool>
