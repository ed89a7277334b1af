"""The report: one HTML file that needs nothing beside it, and a summary for MultiQC.

    a run -> collect (coverage, marks) -> report_data.zip (data) -> page -> report.html
                                                                 -> multiqc

`verdicts` puts each sample into words, `comparison` relates the samples, and `genes` packs what
the scripts in templates/ need to list and draw genes.
"""
