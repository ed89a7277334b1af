"""The report: one HTML file that needs nothing beside it, and summaries for MultiQC.

    a run -> collect (coverage, marks, cautions) -> report_data.zip (data) -> page -> report.html
                                                                           -> multiqc

`page` gathers the parts: `verdicts` on the samples, the table of `genes` and their `drawing`, a
comparison's `contrast` and `events`, the `heat_map`, and the `methods`. The scripts in templates/
draw them.
"""
