# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Run the jobs of tools/fio/ and read their results. Source common.sh first.

FIO_JOBS=$ROOT/tools/fio

# run_fio JOB DEVICE [WRAPPER...]: print fio's JSON.
run_fio()
{
	DEVICE=$2 "${@:3}" fio --output-format=json "$FIO_JOBS/$1.fio"
}

# fio_totals JSON: print the reads and writes, and the seconds, as JSON. fio stops its clock with the last
# reads of an iolog still in flight, so the seconds are right only at a depth of 1.
fio_totals()
{
	jq -c '{ ios: [.jobs[] | .read, .write | .total_ios] | add,
		seconds: ([(.jobs[] | .read, .write | .runtime), 1] | max / 1000) }' <<<"$1"
}
