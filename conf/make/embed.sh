#!/bin/sh
# Prints the given files of conf/ as C, so that the program works when copied alone.
set -eu

echo '#include "model/catalog.h"'
number=0
for file in "$@"; do
    echo "static const unsigned char file${number}[] = {"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0 };'
    number=$((number + 1))
done
echo 'const struct builtin_file builtin_files[] = {'
number=0
for file in "$@"; do
    echo "{ \"${file#conf/}\", (const char *)file$number },"
    number=$((number + 1))
done
echo '{ 0, 0 } };'
