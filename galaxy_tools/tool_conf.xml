<?xml version="1.0"?>
<toolbox tool_path="${tool_conf_dir}">
    <section id="isoweave" name="isoweave">
        <tool file="hisat2_build.xml"/>
        <tool file="hisat2.xml"/>
        <tool file="minimap2.xml"/>
        <tool file="bowtie.xml"/>
        <tool file="tophat_build.xml"/>
        <tool file="tophat.xml"/>
        <tool file="pack.xml"/>
        <tool file="isoem.xml"/>
        <tool file="vtem.xml"/>
        <tool file="weave.xml"/>
        <tool file="drut.xml"/>
        <tool file="trip.xml"/>
        <tool file="mlip.xml"/>
        <tool file="isoinfer.xml"/>
        <tool file="mitie.xml"/>
        <tool file="cufflinks.xml"/>
        <tool file="compare.xml"/>
        <tool file="outliers.xml"/>
        <tool file="report.xml"/>
        <tool file="simulate.xml"/>
        <tool file="evaluate.xml"/>
    </section>
</toolbox>
