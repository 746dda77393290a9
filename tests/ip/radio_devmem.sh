#!/bin/sh
# Stands in for BusyBox's `devmem ADDRESS [WIDTH [VALUE]]`, in the folder of a simulated radio.
# As there, numbers are C's, the width is in bits, a read prints it padded, and a write prints nothing.
[ $# -ge 1 ] || { echo "Usage: devmem ADDRESS [WIDTH [VALUE]]" >&2; exit 1; }
width=${2:-32}
case $width in 8 | 16 | 32 | 64) ;; *) echo "devmem: bad width" >&2; exit 1 ;; esac
mkfifo "replies/$$"
echo "$$ $(($1)) $width ${3:+$(($3))}" > requests
read -r reply < "replies/$$"
case $reply in
fault) kill -BUS $$ ;;
done) ;;
*) printf "0x%0$((width / 4))X\n" "$reply" ;;
esac
