# edgeR's quasi-likelihood test on a table of counts, once for each sheet, into SHEET.edger.
# Usage: Rscript count_tables.R COUNTS DESIGN COEFFICIENTS SHEET...
# COEFFICIENTS is a pattern for the names of those to test. A column's reference is its first value.

suppressPackageStartupMessages(library(edgeR))
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.delim(arguments[1], row.names = 1, check.names = FALSE)

for (path in arguments[-(1:3)]) {
    sheet <- read.delim(path)
    sheet[] <- lapply(sheet, function(x) if (is.character(x)) factor(x, unique(x)) else x)
    design <- model.matrix(as.formula(arguments[2]), sheet)
    counts <- DGEList(table[, as.character(sheet$sample)])
    counts <- counts[filterByExpr(counts, design), , keep.lib.sizes = FALSE]
    counts <- estimateDisp(calcNormFactors(counts), design, tagwise = FALSE)
    fit <- glmQLFit(counts, design, robust = TRUE)
    tests <- topTags(glmQLFTest(fit, grep(arguments[3], colnames(design))), n = Inf)$table
    write.table(tests, paste0(path, ".edger"), sep = "\t", quote = FALSE)
}
