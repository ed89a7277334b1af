<?xml version="1.0"?>
<toolbox tool_path="${tool_conf_dir}">
    <section id="isoweave" name="isoweave">
        <tool file="hisat2_build.xml"/>
        <tool file="hisat2.xml"/>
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
        <tool file="report.xml"/>
        <tool file="simulate.xml"/>
        <tool file="evaluate.xml"/>
        <!-- For saved workflows; the panel shows only the newest version of a tool. -->
        <tool file="released/hisat2_build.xml"/>
        <tool file="released/hisat2.xml"/>
        <tool file="released/bowtie.xml"/>
        <tool file="released/isoem.xml"/>
        <tool file="released/vtem.xml"/>
        <tool file="released/weave.xml"/>
        <tool file="released/drut.xml"/>
        <tool file="released/trip.xml"/>
        <tool file="released/mlip.xml"/>
        <tool file="released/isoinfer.xml"/>
        <tool file="released/mitie.xml"/>
        <tool file="released/report.xml"/>
        <tool file="released/simulate.xml"/>
        <tool file="released/evaluate.xml"/>
    </section>
</toolbox>
