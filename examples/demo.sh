#!/usr/bin/env bash
# demo.sh BUILD: imports Fashion-MNIST (Zalando Research, MIT licence) and searches it under filters.
# The database stays in BUILD/demo to play with.
set -euo pipefail

build=${1:?usage: examples/demo.sh BUILD}
source=${FASHION_MNIST:-/usr/share/datasets/fashion-mnist}
demo=$build/demo

if [[ ! -r $source/train-images-idx3-ubyte.gz ]]; then
    echo "Fashion-MNIST is not in $source. Set FASHION_MNIST to the folder of its .gz files." >&2
    exit 1
fi

# An IDX file and a .u8bin differ only in their headers. This one says 60,000 rows of 784 bytes.
write_images() {
    printf '\x60\xea\x00\x00\x10\x03\x00\x00'
    gzip -dc "$source/train-images-idx3-ubyte.gz" | tail -c +17
}

# Each picture gets its label's name, a drawn tenant (a few large, many small) and a time in 2025.
write_attrs() {
    gzip -dc "$source/train-labels-idx1-ubyte.gz" | od -An -v -j8 -w1 -tu1 | awk '
        BEGIN {
            split("t-shirt,trouser,pullover,dress,coat,sandal,shirt,sneaker,bag,ankle boot", name, ",")
            srand(1)
            print "id,label,tenant,ts"
        }
        {
            printf "%d,%s,%d,2025-%02d-%02dT%02d:%02d:00Z\n", NR - 1, name[$1 + 1], 100 ^ rand(),
                1 + 12 * rand(), 1 + 28 * rand(), 24 * rand(), 60 * rand()
        }'
}

# show CAPTION ARGUMENT... prints the command so that it can be pasted, then runs it.
show() {
    printf '\n# %s\n$ %s' "$1" "$build/varve"
    shift
    for word in "$@"; do
        if [[ $word == *' '* ]]; then printf ' "%s"' "$word"; else printf ' %s' "$word"; fi
    done
    echo
    local TIMEFORMAT='(%3R s for the whole command)'
    time "$build/varve" "$@"
}

search() {
    show "$1" search "$demo/db" fashion --like 0 -k 5 --select label,tenant,ts --explain "${@:2}"
}

rm -rf "$demo"
mkdir -p "$demo"
write_images >"$demo/images.u8bin"
write_attrs >"$demo/attrs.csv"

show "60,000 pictures of clothes, stored in the order of tenant and time." \
    import "$demo/db" fashion "$demo/images.u8bin" --attrs "$demo/attrs.csv" \
    --metric l2sq --time ts --sort-by tenant
search "What looks like picture 0, an ankle boot? With no filter, every row is a candidate."
search "One tenant's rows are one range, so the filter makes the search smaller." \
    --where "tenant = 7"
search "A time narrows the range further." \
    --where "tenant = 7 AND ts >= '2025-12-01'"
search "Other columns become a mask. Here are the true nearest that are not boots." \
    --where "tenant <= 10 AND label IN ('sandal', 'sneaker')" --mode exact
