"""What is worked out from results alone: ORFs, splicing events, tests between conditions."""
