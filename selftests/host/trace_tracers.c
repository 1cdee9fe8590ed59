// SPDX-License-Identifier: GPL-2.0-only
/* The text that tracing tools print, with their various options. */
#include "kselftest_harness.h"
#include "trace_outcome.h"

/* Most cases leave the options out. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define FTRACE(event)	"  my cat-7  [001] ..... 5.000001: block_" event "\n"
#define PERF(event)	"  my cat 2  7 [001] 5.000001: block:block_" event "\n"
#define QUEUE		FTRACE("bio_queue: 8,0 R 8 + 8 [my cat]")
#define ISSUE		FTRACE("rq_issue: 8,0 R 4096 () 16 + 8 be,0,4 [a + b]")
#define COMPLETE	FTRACE("rq_complete: 8,0 R () 24 + 8 [0]")
#define BLKPARSE	"8,0 0 1 0.5 7 Q R 8 + 8 [7z]\n"

static const struct text_case tracepoints[] = {
	{ COMPLETE ISSUE QUEUE, "ftrace: 1" },
	{ COMPLETE ISSUE, "ftrace: 2" },
	{ COMPLETE ISSUE QUEUE, "ftrace: 3", { .event = 'C' } },
	{ COMPLETE FTRACE("bio_complete: 253,0 R 8 + 8 [0]"), "ftrace: 3 1/1" },
	{ FTRACE("rq_insert: 8,0 W 4096 () 8 + 8 [a]") FTRACE("plug: [a]"), "ftrace: 1" },
	{ FTRACE("io_start: 8,0 W 4096 () 8 + 8 [a]") FTRACE("io_done: 8,0 W 0 () 8 + 0 [a]"),
	  "ftrace: 1" },
	{ ISSUE FTRACE("rq_requeue: 8,0 R () 16 + 8 [0]") ISSUE ISSUE, "ftrace: 2 2" },
	{ FTRACE("rq_issue: 8,0 R 36 (12 00 00 00 24 00) 0 + 0 [a]") ISSUE, "ftrace: 2" },
	{ FTRACE("rq_complete: 8,0 WS () 18446744073709551615 + 0 [0]") COMPLETE, "ftrace: 3" },
	{ PERF("bio_queue: 8,0 W 8 + 8 [a]") "\tffffffff81 trace_block_bio_queue+0x5 ([kernel])\n",
	  "ftrace: 1" },
	{ "block_rq_issue: 8,0 R 4096 () 16 + 8 [a]\n", "ftrace: 2" },
	{ FTRACE("rq_issue:  dev=0x800010 sector=16 nr_sector=8 bytes=4096 rwbs=RA comm=a"),
	  "ftrace: 2", { .device = "8:16" } },
	{ " 0.000 cat/7 block:block_bio_queue(dev: 8388608, nr_sector: 16, rwbs: \"R\")\n",
	  "ftrace: 0 1" },
	{ "cat-7 [001] ..... 5.1: 8,0 Q R 8 + 8 [cat]\n"
	  "cat-7 [001] ..... 5.2: 8,0 D R 8 + 8 [cat]\n",
	  "ftrace: 1" },
	{ "# tracer: nop\ncat-7 [001] 5.1: sched_wakeup: pid=9\n", "ftrace:" },
	{ QUEUE "cat-7 [001] 5.1: 8,0 Q R 8 + 8 [cat]\n",
	  "line 2: both tracepoints and the blk..." },
	{ QUEUE FTRACE("bio_queue: 8,0 R 8 + 1"), "line 2: truncated..." },
	{ QUEUE FTRACE("bio_queue: 8,0 R 8"), "line 2: expected 'SECTOR + COUNT'..." },
	{ QUEUE FTRACE("bio_queue: 8,"), "line 2: expected a device and an operation..." },
	{ QUEUE FTRACE("bio_queue: 8,0 X 8 + 8 [a]"), "line 2: the operation 'X' is neither..." },
	{ BLKPARSE "7z (7)\n Reads Queued: 1, 4KiB\n7z (8, ...)\nCPU0 (sda):\n", "blkparse: 1" },
	{ BLKPARSE "=== sda ===\n  CPU  0:  1 events, 1 KiB data\n", "blkparse: 1" },
	{ "8,0 0 0.5 7 Q R 8 + 8 [a]\n", "blkparse: 1" },
	{ "8,0 0 1 0.5 7 D R 8 + 8 (  1234) [a]\n8,0 0 2 0.6 7 UT N [a] 1\n", "blkparse: 1" },
	{ 0 }
};

TEST(counts_each_request_once)
{
	EXPECT_EQ(0, count_failures(tracepoints));
}

#define BIOSNOOP(rest)	"TIME(s) COMM PID DISK T SECTOR BYTES " rest "\n"
#define IOSNOOP		"COMM PID TYPE DEV BLOCK BYTES LATms\n"

static const struct text_case snoops[] = {
	{ BIOSNOOP("LAT(ms)") "0.1 a b 2 7 sda R 8 4096 0.1\n", "biosnoop: 1" },
	{ BIOSNOOP("LAT(ms)") "0.1 \"a 7 sda R 8 4096 0.1\n^C\n", "biosnoop: 1" },
	{ BIOSNOOP("LAT(ms)") "0.1 a 7 sda W -1 0 0.1\n0.1 a,b 7 sda R 8 512 0.1\n",
	  "biosnoop: 1" },
	{ BIOSNOOP("P QUE(ms) LAT(ms)") "0.1 a b 7 sda W 1000000 1048576R 0.1 0.1\n",
	  "biosnoop: 256 references" },
	{ BIOSNOOP("P LAT(ms)") "0.1 a 7 sda W 8 4096 R 0.1\n",
	  "biosnoop:", { .reads_only = true } },
	{ BIOSNOOP("LAT(ms)") "0.1 a 7 sda R 0 10485761234.50\n", "biosnoop: 256 references" },
	{ BIOSNOOP("LAT(ms)") "0.1 a 7 sda R 8 4096 0.1\n0.2 a 7 sda R 8 40",
	  "line 3: expected 8 fields, found 7" },
	{ BIOSNOOP("LAT(ms)") "0.1 a 7 sda R 8 4096 0.1\n0.2 a b 7 sda R 8 40",
	  "line 3: the operation 'sda' is neither..." },
	{ "TIMESTAMP COMM PID DISK T SECTOR BYTES LAT(ms)\n10:00:00.123 a 7 vda RA 8 512 0.1\n",
	  "biosnoop: 1" },
	{ "0.1 a b 7 sda R 8 4096 0.1\n0.2 a 7 sda W 16 4096 0.1\n", "biosnoop: 1 2" },
	{ "STARTs ENDs " IOSNOOP "1.5 1.6 a b 7 R 8,0 8 4096 0.1\n", "iosnoop: 1" },
	{ "Tracing block I/O. Ctrl-C to end.\n" IOSNOOP "^C\nEnding tracing...\n", "iosnoop:" },
	{ "a b 7 R 8,0 8 4096 0.1\na 7 W 8,16 8 4096 0.1\n", "iosnoop: 1 1/1" },
	{ "TIME COMM PID T BYTES OFF_KB LAT(ms) FILENAME\n10:00:00 a b 7 R 4096 8 0.1 f\n",
	  "csv: 2" },
	{ "8,0 R 8 512\n8,16 W 8 512\n",
	  "csv: 1 1/1", { .columns = "offset=3:s,size=4,device=1" } },
	{ "date,block\n2024-05-06 10:00:00,5\n", "csv: 5" },
	{ 0 }
};

TEST(finds_the_columns_of_snoop_tools)
{
	EXPECT_EQ(0, count_failures(snoops));
}

static struct error warnings;

static void note_warning(const char *text)
{
	error_set(&warnings, "%s%s", warnings.text, strchr(text, ' ') + 1);
}

static const char *warnings_of(const char *text)
{
	const struct trace_options options = { .warn = note_warning };

	warnings.text[0] = '\0';
	outcome(text, strlen(text), &options);
	return warnings.text;
}

TEST(warns_of_what_spoils_the_counts)
{
	EXPECT_STREQ("", warnings_of("# entries-in-buffer/entries-written: 1/1\n" QUEUE));
	EXPECT_STREQ("the tracer lost 8 events, so requests are missing",
		     warnings_of("# entries-in-buffer/entries-written: 1/9\n" QUEUE));
	EXPECT_STREQ("line 2: the tracer lost events, so requests are missing ('0 [LOST EVENTS]')",
		     warnings_of(QUEUE "0 [LOST EVENTS]\nCPU:1 [LOST 4 EVENTS]\n"));
	EXPECT_TRUE(outcome_is("line 3: the tracer lost events...",
			       warnings_of(BIOSNOOP("LAT(ms)") "0.1 a 7 sda R 8 512 0.1\n"
					   "Possibly lost 5 samples\n")));
	EXPECT_TRUE(outcome_is("the device 253,0 lies on 8,0, so requests count twice...",
			       warnings_of(FTRACE("bio_queue: 253,0 R 0 + 8 [a]") QUEUE
					   FTRACE("bio_remap: 8,0 R 8 + 8 <- (253,0) 0"))));
	EXPECT_STREQ("", warnings_of(QUEUE FTRACE("bio_remap: 8,0 R 8 + 8 <- (8,1) 0")));
	EXPECT_STREQ("the trace is empty: it has no references", warnings_of(""));
}

TEST_HARNESS_MAIN
