# What test_guides.py puts ahead of a page's commands, so that they touch no hardware and no network.

# Installers, other tests, and the programs of a radio or of GNU Radio do nothing.
for program in cargo make pip python python3 sudo iio_attr rtl_sdr grcc; do
    eval "$program() { cat > /dev/null; }"
done
BUILD_NUMBER=1

tritone() {
    case "${ONLY_PARSE:+parse} $* " in
    # These need hardware, place and route or the network, or have long tests of their own.
    parse* | *" --shell "* | " build "* | " board flash "* | " setup "* | " verify "* | " demo "*)
        "$TRITONE_COMMAND" manual -- tritone "$@"
        ;;
    " board simulate "*) simulate "$@" ;;
    " board "*) on_simulated_ports "$@" ;;
    *) "$TRITONE_COMMAND" "$@" ;;
    esac
}

# The reader's other terminal. It returns once the ports are printed, and fails if none is.
simulate() {
    exec {simulator}< <(exec "$TRITONE_COMMAND" "$@")
    ports_printed=()
    read -r -u "$simulator" "ports_printed[0]"
}

# Gives each --port the next simulated board, whatever port the page names.
on_simulated_ports() {
    local words=() board=0
    while (($#)); do
        words+=("$1")
        if [[ $1 == --port ]]; then
            [[ -v ports_printed[board] ]] || read -r -t 5 -u "$simulator" "ports_printed[board]"
            words+=("${ports_printed[board++]}")
            shift
        fi
        shift
    done
    "$TRITONE_COMMAND" "${words[@]}"
}
