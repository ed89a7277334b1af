# The peers of isoweave_compare.py, each as its manual describes, with its defaults.
# Usage: Rscript conditions.R edger|dexseq SHEET TX2GENE DESIGN TEST REFERENCE
# Samples are folders here, with salmon's files. The last column of the design is compared.

arguments <- commandArgs(trailingOnly = TRUE)
sheet <- read.delim(arguments[2], stringsAsFactors = TRUE)
genes <- read.delim(arguments[3])[, 1:2]
design <- as.formula(arguments[4])
column <- tail(all.vars(design), 1)
sheet[[column]] <- relevel(sheet[[column]], arguments[6])
folders <- as.character(sheet$sample)
files <- setNames(file.path(folders, "quant.sf"), folders)

save_tests <- function(name, id, log2_fold_change, p_value, fdr) {
    tests <- data.frame(id, log2_fold_change, p_value, fdr)
    write.table(tests, paste0(name, ".tsv"), sep = "\t", quote = FALSE, row.names = FALSE)
}

# Counts divided by the overdispersion of their bootstraps, and the quasi-likelihood F test.
edger <- function() {
    library(edgeR)
    caught <- catchSalmon(folders, verbose = FALSE)
    matrix <- model.matrix(design, sheet)
    counts <- DGEList(caught$counts / caught$annotation$Overdispersion)
    counts <- counts[filterByExpr(counts, matrix), , keep.lib.sizes = FALSE]
    counts <- estimateDisp(calcNormFactors(counts), matrix)
    tests <- topTags(glmQLFTest(glmQLFit(counts, matrix, robust = TRUE)), n = Inf)$table
    save_tests("transcripts", rownames(tests), tests$logFC, tests$PValue, tests$FDR)
}

# Transcripts in place of exons, on scaled TPM, with the filter of the workflow rnaseqDTU.
dexseq <- function() {
    library(DEXSeq)
    counts <- tximport::tximport(
        files, "salmon", txOut = TRUE, countsFromAbundance = "scaledTPM", dropInfReps = TRUE
    )$counts
    gene <- genes[match(rownames(counts), genes[, 1]), 2]
    totals <- rowsum(counts, gene)[gene, ]
    few <- min(table(sheet[[column]]))
    kept <- rowSums(counts >= 10) >= few & rowSums(counts >= 0.1 * totals) >= few &
        rowSums(totals < 10) == 0
    kept <- kept & gene %in% gene[kept][duplicated(gene[kept])]
    samples <- data.frame(condition = sheet[[column]], row.names = folders)
    data <- DEXSeqDataSet(
        round(counts[kept, ]), samples, ~ sample + exon + condition:exon,
        featureID = rownames(counts)[kept], groupID = gene[kept]
    )
    data <- estimateDispersions(estimateSizeFactors(data), quiet = TRUE)
    tests <- DEXSeqResults(testForDEU(data, reducedModel = ~ sample + exon), FALSE)
    save_tests("usage", tests$featureID, NA, tests$pvalue, tests$padj)
}

suppressPackageStartupMessages(get(arguments[1])())
