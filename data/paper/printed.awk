# Turns printed.tsv into the C array that study/printed.h declares.
BEGIN {
    FS = "\t"
    OFS = "\", \""
    print "#include \"study/printed.h\"\n\nconst si_printed si_printed_entries[] = {"
}
/^[a-z]/ {
    $1 = $1
    print "    {\"" $0 "\"},"
}
END {
    print "    {\"\", \"\", \"\", \"\", \"\", \"\"}};"
}
