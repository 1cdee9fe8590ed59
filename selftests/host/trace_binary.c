// SPDX-License-Identifier: GPL-2.0-only
/* Binary and compressed traces. The records are laid out here byte by byte. */
#include <sys/stat.h>

#include "kselftest_harness.h"
#include "trace/writer.h"
#include "trace_outcome.h"

#define CATEGORY(bits)	((uint64_t)(bits) << 16)
#define READ		CATEGORY(1)
#define WRITE		CATEGORY(2)
#define SCSI_COMMAND	CATEGORY(1 << 9)
#define NOTIFY		CATEGORY(1 << 10)
#define DISCARD		CATEGORY(1 << 13)
#define WITH_CGROUP	0x100

enum { QUEUE = 1, REQUEUE = 6, ISSUE = 7, COMPLETE = 8 };

struct file {
	bool big_endian;
	size_t size;
	unsigned char bytes[16384];
};

static void put(struct file *file, size_t width, uint64_t value)
{
	for (size_t i = 0; i < width; i++)
		file->bytes[file->size++] = value >> 8 * (file->big_endian ? width - 1 - i : i);
}

static void put_event(struct file *file, uint64_t time, uint64_t action, uint64_t block)
{
	put(file, 4, 0x65617407);
	put(file, 4, 0);		/* sequence */
	put(file, 8, time);
	put(file, 8, block * 8);
	put(file, 4, 4096);
	put(file, 4, action);
	put(file, 4, 99);		/* pid */
	put(file, 4, 8 << 20 | 16);	/* device */
	put(file, 6, 0);		/* CPU and error */
	put(file, 2, 5);
	put(file, 5, 0);		/* payload */
}

static const char *outcome_of(const struct file *file, struct trace_options options)
{
	return outcome(file->bytes, file->size, &options);
}

#define OUTCOME(file, ...) outcome_of(&(file), (struct trace_options) { __VA_ARGS__ })

struct folder {
	char name[32];
	char paths[8][64];
	size_t count;
};

FIXTURE(folder) {
	struct folder files;
};

FIXTURE_SETUP(folder)
{
	snprintf(self->files.name, sizeof(self->files.name), "/tmp/trace[%d]", getpid());
	ASSERT_EQ(0, mkdir(self->files.name, 0700));
}

FIXTURE_TEARDOWN(folder)
{
	while (self->files.count)
		unlink(self->files.paths[--self->files.count]);
	rmdir(self->files.name);
}

static const char *new_path(struct folder *folder, const char *name)
{
	char path[sizeof(folder->paths[0])];

	snprintf(path, sizeof(path), "%s/%s", folder->name, name);
	return memcpy(folder->paths[folder->count++], path, sizeof(path));
}

static const char *save(struct folder *folder, const char *name, const struct file *file)
{
	const char *path = new_path(folder, name);
	FILE *out = fopen(path, "w");

	if (out) {
		fwrite(file->bytes, 1, file->size, out);
		fclose(out);
	}
	return path;
}

TEST(reads_blktrace_in_both_byte_orders)
{
	for (int big_endian = 0; big_endian < 2; big_endian++) {
		struct file file = { .big_endian = big_endian };

		put_event(&file, 1, COMPLETE | READ, 1);
		EXPECT_STREQ("blktrace: 1", OUTCOME(file));
		put_event(&file, 2, ISSUE | READ, 2);
		put_event(&file, 3, QUEUE | NOTIFY, 3);
		put_event(&file, 4, QUEUE | WRITE | DISCARD, 4);
		put_event(&file, 5, ISSUE | READ | SCSI_COMMAND, 5);
		EXPECT_STREQ("blktrace: 2", OUTCOME(file));
		put_event(&file, 6, QUEUE | WRITE, 6);
		put_event(&file, 7, QUEUE | READ | WITH_CGROUP, 7);
		EXPECT_STREQ("blktrace: 6 7", OUTCOME(file, .device = "8:16"));
		EXPECT_STREQ("blktrace: 7", OUTCOME(file, .reads_only = true));
		EXPECT_STREQ("blktrace: 2", OUTCOME(file, .event = 'D'));
		file.size--;
		EXPECT_TRUE(outcome_is("record 7: truncated...", OUTCOME(file)));
		file.bytes[53 + 1] = 0;
		EXPECT_TRUE(outcome_is("record 2: not a blktrace event...", OUTCOME(file)));
	}
}

TEST_F(folder, merges_the_files_of_all_cpus)
{
	struct file cpu0 = { 0 }, cpu1 = { 0 }, cpu2 = { 0 }, cpu10 = { 0 };

	put_event(&cpu0, 20, QUEUE | READ, 2);
	put_event(&cpu0, 40, QUEUE | READ, 4);
	put_event(&cpu2, 15, COMPLETE | READ, 9);
	put_event(&cpu10, 10, QUEUE | READ, 1);
	put_event(&cpu10, 30, QUEUE | READ, 3);
	save(&self->files, "sda.blktrace.0", &cpu0);
	save(&self->files, "sda.blktrace.1", &cpu1);
	save(&self->files, "sda.blktrace.2", &cpu2);
	save(&self->files, "sda.blktrace.10", &cpu10);
	for (size_t i = 0; i < self->files.count; i++)
		EXPECT_STREQ("blktrace: 1 2 3 4", outcome_of_file(self->files.paths[i], NULL));

	EXPECT_STREQ("blktrace: 2 4",
		     outcome_of_file(save(&self->files, "sdb.blktrace.0", &cpu0), NULL));
	save(&self->files, "sda.blktrace.3.bak", &cpu0);
	EXPECT_STREQ("blktrace: 1 2 3 4", outcome_of_file(self->files.paths[0], NULL));
	cpu0.size -= 10;
	save(&self->files, "sda.blktrace.4", &cpu0);
	EXPECT_NE(NULL, strstr(outcome_of_file(self->files.paths[0], NULL),
			       "sda.blktrace.4: record 2: truncated"));
}

static void put_vscsi(struct file *file, uint64_t version, uint64_t opcode, uint64_t block)
{
	if (version == 2)
		put(file, 4, version << 24 | opcode);
	put(file, 4, 77);		/* serial number */
	put(file, 4, 8192);
	put(file, 4, 1);		/* segments */
	if (version == 1)
		put(file, 4, version << 24 | opcode);
	put(file, 8, block * 8);
	put(file, 8, 5000000000000);	/* time */
	if (version == 2)
		put(file, 8, 300);	/* latency */
}

TEST(reads_both_versions_of_vscsi)
{
	for (int version = 1; version <= 2; version++) {
		struct file file = { 0 };

		put_vscsi(&file, version, 0x28, 2);
		put_vscsi(&file, version, 0x12, 0);
		put_vscsi(&file, version, 0x8a, 6);
		EXPECT_STREQ("vscsi: 2 3 6 7", OUTCOME(file));
		EXPECT_STREQ("vscsi: 2 3", OUTCOME(file, .reads_only = true));
		file.size--;
		EXPECT_TRUE(outcome_is("record 3: truncated...", OUTCOME(file)));
	}
}

TEST(reads_arrays_only_by_name)
{
	for (size_t width = 4; width <= 8; width += 4) {
		struct file file = { 0 };

		for (uint64_t id = 0; id < 600; id++)
			put(&file, width, id);
		EXPECT_TRUE(outcome_is("binary data in no known format...", OUTCOME(file)));
		EXPECT_STREQ(width == 4 ? "u32: 0 1 2" : "u64: 0 1 2",
			     OUTCOME(file, .format = width == 4 ? "u32" : "u64", .first = 3));
	}
	EXPECT_STREQ("record 2: truncated: the u32 record has 1 of its 4 bytes",
		     outcome("abcde", 5, &(struct trace_options) { .format = "u32" }));
}

/* Writes the ids with the product's writer, and reads the file's bytes back. */
static int write_ids(const char *path, const uint64_t *ids, size_t count, struct file *file)
{
	struct error err;
	struct trace_writer *writer = trace_writer_open(path, NULL, &err);
	FILE *in;

	if (!writer || trace_write_blocks(writer, ids, count, &err) ||
	    trace_writer_close(writer, &err))
		return -1;
	in = fopen(path, "r");
	if (!in)
		return -1;
	file->size = fread(file->bytes, 1, sizeof(file->bytes), in);
	return fclose(in);
}

TEST_F(folder, writes_oracle_general_with_next_references)
{
	static const uint64_t ids[] = { 5, UINT64_MAX, 5, 0, 5 };
	static const int64_t next[] = { 3, -1, 5, -1, -1 };
	struct file expected = { 0 }, file = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++) {
		put(&expected, 4, 0);
		put(&expected, 8, ids[i]);
		put(&expected, 4, 4096);
		put(&expected, 8, next[i]);
	}
	ASSERT_EQ(0, write_ids(new_path(&self->files, "a.oracleGeneral.bin"), ids,
			       ARRAY_SIZE(ids), &file));
	ASSERT_EQ(expected.size, file.size);
	EXPECT_EQ(0, memcmp(expected.bytes, file.bytes, file.size));
	EXPECT_STREQ("oracleGeneral: 5 18446744073709551615 5 0 5", OUTCOME(file));
	file.size--;
	EXPECT_TRUE(outcome_is("record 5: truncated...", OUTCOME(file)));
}

static bool is_refused(const struct file *file)
{
	return strstr(OUTCOME(*file), "truncated or damaged");
}

TEST_F(folder, refuses_compressed_files_cut_anywhere)
{
	static const char *const names[] = { "a.gz", "a.bz2", "a.xz", "a.zst" };
	static const uint64_t ids[] = { 11, 22, 33 };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const char *path = new_path(&self->files, names[i]);
		struct file file = { 0 };
		size_t size;

		ASSERT_EQ(0, write_ids(path, ids, 0, &file));
		EXPECT_STREQ("ids:", OUTCOME(file));
		ASSERT_EQ(0, write_ids(path, ids, ARRAY_SIZE(ids), &file));
		EXPECT_STREQ("ids: 11 22 33", OUTCOME(file));
		size = file.size;
		memcpy(file.bytes + size, file.bytes, size);
		for (file.size = 2; file.size < 2 * size; file.size++) {
			EXPECT_TRUE(file.size == size || is_refused(&file)) {
				TH_LOG("%s, cut at %zu of twice %zu", names[i], file.size, size);
			}
		}
		EXPECT_STREQ("ids: 11 22 33 11 22 33", OUTCOME(file));
	}
}

TEST_F(folder, checks_the_checksum_of_gzip)
{
	static const uint64_t ids[] = { 11, 22, 33 };
	struct file file = { 0 };

	ASSERT_EQ(0, write_ids(new_path(&self->files, "a.gz"), ids, ARRAY_SIZE(ids), &file));
	for (size_t i = file.size - 8; i < file.size; i++) {
		file.bytes[i] ^= 1;
		EXPECT_TRUE(is_refused(&file));
		file.bytes[i] ^= 1;
	}
	file.size += 100;
	EXPECT_STREQ("ids: 11 22 33", OUTCOME(file));
}

TEST(names_what_it_cannot_read)
{
	EXPECT_TRUE(outcome_is("this is a zip file...", outcome("PK\3\4", 4, NULL)));
	EXPECT_TRUE(outcome_is("the UTF-16 or UTF-32 text ends within a character",
			       outcome("\xff\xfe\x31\0\n\0\x32", 7, NULL)));
	EXPECT_STREQ("cannot read: Is a directory", outcome_of_file("/tmp", NULL));
}

static void put_lcs_header(struct file *file, size_t size, uint64_t version)
{
	put(file, 8, 0x123456789abcdef0);
	put(file, 8, version);
	file->size = size - 8;
	put(file, 8, 0x123456789abcdef0);
}

/* A get, a set, a delete, a read, a write and no operation, of the ids 10 to 15. */
static void put_lcs_records(struct file *file, uint64_t version)
{
	static const unsigned char ops[] = { 1, 3, 9, 12, 13, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(ops); i++) {
		put(file, 4, i);			/* time */
		put(file, 8, 10 + i);
		put(file, version < 3 ? 4 : 8, 100);	/* size */
		if (version >= 2)
			put(file, 4, 7 << 8 | ops[i]);	/* and the tenant */
		if (version >= 3)
			put(file, 4, 60);		/* time to live */
		put(file, 8, UINT64_MAX);		/* next reference */
		if (version >= 4)
			file->size += 4U << (version - 4);
	}
}

TEST(reads_every_version_of_lcs)
{
	for (uint64_t version = 1; version <= 8; version++) {
		struct file file = {};

		put_lcs_header(&file, version == 2 ? 1024 : 8192, version);
		put_lcs_records(&file, version);
		EXPECT_STREQ(version == 1 ? "lcs: 10 11 12 13 14 15" : "lcs: 10 11 13 14 15",
			     OUTCOME(file, 0));
		if (version > 1)
			EXPECT_STREQ("lcs: 10 13 15", OUTCOME(file, .reads_only = true));
		file.size--;
		EXPECT_TRUE(outcome_is("record 6: truncated...", OUTCOME(file, 0)));
	}
}

TEST(refuses_an_unknown_lcs_header)
{
	struct file file = {};

	put_lcs_header(&file, 8192, 9);
	EXPECT_STREQ("lcs version 9 is not supported, only 1 to 8", OUTCOME(file, 0));
	file.size--;
	EXPECT_TRUE(outcome_is("the lcs header is truncated...", OUTCOME(file, 0)));
}

TEST(counts_a_requeued_request_once)
{
	struct file file = {};

	put_event(&file, 1, READ | ISSUE, 5);
	put_event(&file, 2, READ | REQUEUE, 5);
	put_event(&file, 3, READ | ISSUE, 6);
	put_event(&file, 4, READ | ISSUE, 5);
	put_event(&file, 5, READ | ISSUE, 5);
	EXPECT_STREQ("blktrace: 5 6 5", OUTCOME(file, 0));
}

TEST_HARNESS_MAIN
