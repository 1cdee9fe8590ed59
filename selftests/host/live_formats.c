// SPDX-License-Identifier: GPL-2.0-only
/* What the commands for live caches read and write, as far as that needs no module. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "kselftest_harness.h"

#include <graycache/base.h>

#include "device/blocklist.h"
#include "device/config.h"
#include "device/filelist.h"
#include "device/label.h"
#include "device/prometheus.h"
#include "device/status.h"
#include "lib/graycache.h"

/* Does the status @line give @json as its member @key? */
static bool gives(const char *line, const char *key, const char *json)
{
	struct json_object *status = status_parse(line), *expected = json_tokener_parse(json);
	bool same = expected && json_object_equal(expected, json_object_object_get(status, key));

	json_object_put(expected);
	json_object_put(status);
	return same;
}

TEST(status_has_numbers_words_and_arrays)
{
	EXPECT_TRUE(gives("hits=18446744073709551615 used=1", "hits", "18446744073709551615"));
	EXPECT_TRUE(gives("depth=auto", "depth", "'auto'"));
	EXPECT_TRUE(gives("streams=0", "per_stream", "[]"));
	EXPECT_TRUE(gives("learner.graph=9:8:88", "per_learner",
			  "[{'learner':'graph','fetched':9,'used':8,'accuracy':88}]"));
}

TEST(status_passes_on_what_it_does_not_know)
{
	EXPECT_TRUE(gives("bare new=7", "new", "7"));
	EXPECT_TRUE(gives("new.0=1:2", "new.0", "'1:2'"));
	EXPECT_TRUE(gives("learner.x=1:2:3:4", "per_learner",
			  "[{'learner':'x','fetched':1,'used':2,'accuracy':3,'field_4':4}]"));
}

TEST(a_disk_has_its_costs_where_the_module_gives_them)
{
	struct json_object *status = status_parse("disk.0=1:2:3:4 cost.0=12000:900:195000");
	const struct json_object *disk = status_row(status, "per_disk", 0);

	EXPECT_EQ(12000, status_number(disk, "request_us"));
	EXPECT_EQ(900, status_number(disk, "swept_us"));
	EXPECT_EQ(195000, status_number(disk, "kib_per_second"));
	json_object_put(status);
	EXPECT_TRUE(gives("disk.0=1:2:3:4", "per_disk",
			  "[{'disk':0,'busy':1,'depth':2,'demand_reads':3,'prefetch_reads':4}]"));
}

/* Do the metrics of the status @line contain @part? */
static bool exports(const char *line, const char *part)
{
	struct json_object *statuses = json_object_new_array();
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	bool found;

	json_object_array_add(statuses, status_parse(line));
	prometheus_write(out, statuses);
	found = !fclose(out) && strstr(text, part);
	json_object_put(statuses);
	free(text);
	return found;
}

TEST(prometheus_labels_are_escaped)
{
	const char *line = "name=c origin=a\\x20\"b disk.1=0:8:4:0";

	EXPECT_TRUE(exports(line, "\ngraycache_info{name=\"c\",origin=\"a\\\\x20\\\"b\","));
	EXPECT_TRUE(exports(line, "_disk_demand_reads_total{name=\"c\",disk=\"1\"} 4\n"));
}

TEST(prometheus_has_the_costs_that_the_module_gives)
{
	const char *line = "name=c disk.0=0:8:4:0 cost.0=12000:900:3";

	EXPECT_TRUE(exports(line, "_request_microseconds{name=\"c\",disk=\"0\"} 12000\n"));
	EXPECT_TRUE(exports(line, "_swept_microseconds{name=\"c\",disk=\"0\"} 900\n"));
	EXPECT_TRUE(exports(line, "_disk_kib_per_second{name=\"c\",disk=\"0\"} 3\n"));
	EXPECT_FALSE(exports("name=c disk.0=0:8:4:0", "_request_microseconds{"));
}

TEST(prometheus_sees_a_failed_origin)
{
	EXPECT_TRUE(exports("name=c state=ok", "\ngraycache_ok{name=\"c\"} 1\n"));
	EXPECT_TRUE(exports("name=c state=origin-failed", "\ngraycache_ok{name=\"c\"} 0\n"));
}

TEST(prometheus_sees_writes_in_danger)
{
	const char *bad = "\ngraycache_ok{name=\"c\"} 0\n";

	EXPECT_FALSE(exports("name=c state=ok journal=running troubled=0 lost=0", bad));
	EXPECT_TRUE(exports("name=c state=ok journal=running troubled=1 lost=0", bad));
	EXPECT_TRUE(exports("name=c state=ok journal=running troubled=0 lost=1", bad));
	EXPECT_TRUE(exports("name=c state=ok journal=abandoned", bad));
	EXPECT_TRUE(exports("name=c journal=broken", "_state{name=\"c\",state=\"broken\"} 1\n"));
	EXPECT_FALSE(exports("name=c state=ok", "graycache_dirty_bytes{"));
}

/* Version 1, as it must stay readable; the rest is zero. */
static const uint64_t label_words[LABEL_SIZE / 8] = {
	0x5645444359415247, 1, 1, 0, 7, 11, 12, 13, 0, 21, 22, 23, 24, [16] = 0x74736166
};

/* Those words, with @flip as the number of a bit to invert, before or after the checksum. */
static struct label decoded(int flip, bool before_checksum)
{
	uint64_t words[ARRAY_SIZE(label_words)], sum = 0;
	struct label label;

	for (int i = 0; i < ARRAY_SIZE(words); i++) {
		uint64_t word = label_words[i] ^ (flip >= 0 && flip / 64 == i ? BIT(flip % 64) : 0);

		sum = gc_mix(sum + (before_checksum ? word : label_words[i]) + 1);
		words[i] = htole64(word);
	}
	words[3] ^= htole64(sum);
	label_decode(&label, words);
	return label;
}

TEST(a_label_is_read_and_written_alike)
{
	const struct identity cache = { .path = 11, .bytes = 12, .hardware = 13 };
	struct label label = decoded(-1, false), again;
	char bytes[LABEL_SIZE];

	ASSERT_EQ(LABEL_INTACT, label.state);
	EXPECT_STREQ("fast", label.name);
	EXPECT_EQ(7, label.id);
	EXPECT_EQ(0, memcmp(&label.cache, &cache, sizeof(cache)));
	EXPECT_EQ(24, label.origin.contents);
	label_encode(&label, bytes);
	label_decode(&again, bytes);
	EXPECT_EQ(LABEL_INTACT, again.state);
	EXPECT_EQ(0, memcmp(&label.origin, &again.origin, sizeof(label.origin)));
	EXPECT_EQ(gc_mix(gc_mix('a' + 1) + 'b' + 1), identity_digest("ab"));
}

TEST(a_damaged_label_is_none_and_a_later_one_unknown)
{
	for (int bit = 0; bit < 8 * LABEL_SIZE; bit++)
		EXPECT_EQ(LABEL_NONE, decoded(bit, false).state);
	EXPECT_EQ(LABEL_UNKNOWN, decoded(64 + 1, true).state);
	EXPECT_EQ(LABEL_UNKNOWN, decoded(128 + 1, true).state);
}

/* Version 1, as it must stay readable: 8 KiB at 4 KiB, and 4 KiB at 4 TiB. */
static const uint64_t saved[] = {
	0x5453494c59415247, 1, 2, 4096, 8192, 1ULL << 42, 4096, 0x855112fc7c1c223e
};

/* Reads the first @size bytes of that, with @flip as the number of a bit to invert, or -1. */
static int read_saved(struct blocklist *list, size_t size, int flip, struct error *err)
{
	int fd = memfd_create("list", 0), status = -2;
	uint64_t words[ARRAY_SIZE(saved) + 1] = {};
	char path[32];

	for (size_t i = 0; i < ARRAY_SIZE(saved); i++)
		words[i] = htole64(saved[i]);
	if (flip >= 0)
		words[flip / 64] ^= htole64(1ULL << flip % 64);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	list->count = 0;
	if (write(fd, words, size) == size)
		status = blocklist_read(list, path, err);
	close(fd);
	return status;
}

TEST(a_saved_list_is_read)
{
	struct blocklist list = {};
	struct error err;

	ASSERT_EQ(0, read_saved(&list, sizeof(saved), -1, &err));
	ASSERT_EQ(2, list.count);
	EXPECT_EQ(1ULL << 42, list.ranges[1].offset);
	EXPECT_EQ(12288, blocklist_bytes(&list));
	free(list.ranges);
}

TEST(any_damage_to_a_list_is_noticed)
{
	struct blocklist list = {};
	struct error err;

	for (size_t size = 0; size <= sizeof(saved) + 8; size++)
		EXPECT_EQ(size == sizeof(saved) ? 0 : -1, read_saved(&list, size, -1, &err));
	for (int bit = 0; bit < 8 * sizeof(saved); bit++)
		EXPECT_EQ(-1, read_saved(&list, sizeof(saved), bit, &err));
	read_saved(&list, sizeof(saved), 64 + 1, &err);
	EXPECT_NE(NULL, strstr(err.text, "has version 3"));
	free(list.ranges);
}

static const char *const files[] = { "a", "a 1", "b,\"c", "#d", "list" };

FIXTURE(listing) {
	char folder[32];
};

FIXTURE_SETUP(listing)
{
	strcpy(self->folder, "/tmp/graycache.XXXXXX");
	ASSERT_NE(NULL, mkdtemp(self->folder));
	ASSERT_EQ(0, chdir(self->folder));
	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		ASSERT_EQ(0, mknod(files[i], S_IFREG | 0600, 0));
}

FIXTURE_TEARDOWN(listing)
{
	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		unlink(files[i]);
	rmdir(self->folder);
}

static void describe_entries(FILE *out, struct lines *lines)
{
	struct listed_file file;
	struct error err;
	int status;

	while ((status = filelist_next(lines, &file, &err)) > 0) {
		if (!file.found)
			fputs("[gone]", out);
		else if (!file.offset && file.length == GRAYCACHE_TO_END)
			fprintf(out, "[%s]", file.path);
		else
			fprintf(out, "[%s|%" PRIu64 "|%" PRIu64 "]", file.path, file.offset,
				file.length);
	}
	if (status)
		fprintf(out, "%.*s", (int)strcspn(err.text, ";"), err.text);
}

static bool write_list(const char *text, size_t size)
{
	int fd = open("list", O_WRONLY | O_TRUNC);
	bool written = write(fd, text, size) == size;

	close(fd);
	return written;
}

/* What a list gives: its entries, and then any failure up to its advice. */
static const char *entries_of(const char *text, size_t size)
{
	static char outcome[256];
	FILE *out = fmemopen(outcome, sizeof(outcome), "w+");
	struct lines lines;
	struct error err;

	if (write_list(text, size) && !lines_open(&lines, "list", true, &err)) {
		describe_entries(out, &lines);
		lines_close(&lines);
	}
	fclose(out);
	return outcome;
}

#define ENTRIES(text) entries_of(text, sizeof(text) - 1)

TEST_F(listing, whole_files)
{
	EXPECT_STREQ("[a][a 1][b,\"c][#d]", ENTRIES("a\n.\n\n# e\na 1\nb,\"c\n#d"));
	EXPECT_STREQ("[a 1][list]", ENTRIES("a 1\0list\0"));
	EXPECT_STREQ("[a][a]", ENTRIES("\xef\xbb\xbf a \r\na\xc2\xa0\r\n\x1a"));
	EXPECT_STREQ("[a][b,\"c]", ENTRIES("a,,\n,,\n\"b,\"\"c\"\n"));
}

TEST_F(listing, ranges)
{
	EXPECT_STREQ("[a|0|4096][a|1024|2]", ENTRIES("a\t0 4K\na, 1K, 2\n"));
	EXPECT_STREQ("[a|1|2][a|1|2]", ENTRIES("a;1;2\na,1,2,\n"));
	EXPECT_STREQ("[b,\"c|1|2]", ENTRIES("\"b,\"\"c\",\"1\",\"2\"\n"));
	EXPECT_STREQ("[a|1|2][a 1|2|3]", ENTRIES("a 1 2\na 1 2 3\n"));
}

TEST_F(listing, files_that_have_gone)
{
	EXPECT_STREQ("[gone][gone][gone][a]", ENTRIES("e\ne 0 1\n\"\na\n"));
	EXPECT_STREQ("[gone][gone][gone]", ENTRIES("a copy\na copy 2.jpg\n. old 2\n"));
}

TEST_F(listing, bad_ranges)
{
	EXPECT_STREQ("[a]list: line 2: the length: '4x' is not a size", ENTRIES("a\na 0 4x\n"));
	EXPECT_STREQ("list: line 1: the offset: 'NaN' is not a size", ENTRIES("a,NaN,1\n"));
	EXPECT_STREQ("list: line 1: the length: '4,096' is not a size", ENTRIES("a,0,\"4,096\""));
	EXPECT_STREQ("list: line 1: expected both an offset and a length after a",
		     ENTRIES("a 4096\n"));
}

TEST_F(listing, reading_ahead_keeps_the_order_and_the_numbers)
{
	static char text[40000 + 2 * LINES_MAX_LENGTH];

	memset(text, '\n', 40000);
	memset(text + 40000, 'x', sizeof(text) - 40000);
	text[32767] = 'a';
	text[32769] = 'e';
	EXPECT_STREQ("[a][gone]list: line 39999: the line is longer than 8192 bytes",
		     entries_of(text, sizeof(text)));
}

TEST_F(listing, a_nul_does_not_cut_a_line_of_the_configuration_short)
{
	static const char text[] = "version 1\nc /dev/a ram:1M\0 read-only\n";
	struct config config;
	struct error err;

	ASSERT_TRUE(write_list(text, sizeof(text) - 1));
	EXPECT_EQ(-1, config_read(&config, "list", &err));
	EXPECT_STREQ("list: line 2: the line has a NUL byte", err.text);
	config_free(&config);
}

TEST_HARNESS_MAIN
