// SPDX-License-Identifier: GPL-2.0-only
/* The profile and the setup of the root's cache. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "kselftest_harness.h"

#include "boot/profile.h"
#include "boot/setup.h"
#include "util/array.h"

struct file {
	int fd;
	char path[32];
};

static struct file new_file(const void *bytes, size_t size)
{
	struct file file = { .fd = memfd_create("file", 0) };

	snprintf(file.path, sizeof(file.path), "/proc/self/fd/%d", file.fd);
	if (write(file.fd, bytes, size) != size)
		abort();
	return file;
}

static struct graycache_range two[] = { { 1 << 20, 8192 }, { 4096, 4096 } };

static struct file new_profile(struct graycache_range *ranges, size_t count)
{
	struct file file = new_file("", 0);
	struct error err;

	if (profile_write(&(struct blocklist) { ranges, count, count }, AT_FDCWD, file.path, &err))
		abort();
	return file;
}

/* Returns the number of ranges, or -1. */
static long count_ranges(const struct file *file, struct error *err)
{
	struct blocklist profile = {};
	int status = profile_read(&profile, file->path, 0, err);

	free(profile.ranges);
	return status ?: (long)profile.count;
}

TEST(a_profile_of_version_1_opens)
{
	const uint64_t words[] = {
		htole64(0x544f4f4259415247), htole64(1), htole64(2), htole64(1 << 20),
		htole64(8192), htole64(4096), htole64(4096), htole64(0x257a2cddfb9198d3),
	};
	struct file file = new_file(words, sizeof(words));
	struct blocklist profile = {};
	struct error err;

	ASSERT_EQ(0, profile_read(&profile, file.path, 0, &err));
	ASSERT_EQ(2, profile.count);
	EXPECT_EQ(0, memcmp(two, profile.ranges, sizeof(two)));
	free(profile.ranges);
}

TEST(every_damaged_byte_of_a_profile_shows)
{
	struct file file = new_profile(two, 2);
	struct error err;

	for (off_t at = 0; at < 64; at++) {
		char byte, wrong;

		ASSERT_EQ(1, pread(file.fd, &byte, 1, at));
		wrong = (char)(byte ^ 0x10);
		ASSERT_EQ(1, pwrite(file.fd, &wrong, 1, at));
		EXPECT_EQ(-1, count_ranges(&file, &err));
		ASSERT_EQ(1, pwrite(file.fd, &byte, 1, at));
	}
	EXPECT_EQ(2, count_ranges(&file, &err));
	for (off_t size = 63; size >= 0; size--) {
		ASSERT_EQ(0, ftruncate(file.fd, size));
		EXPECT_EQ(-1, count_ranges(&file, &err));
	}
}

TEST(a_long_profile_loses_its_end_and_keeps_its_size)
{
	size_t count = PROFILE_MAX_RANGES + 9;
	struct graycache_range *ranges = calloc(count, sizeof(*ranges));
	struct error err;
	struct file file;

	for (size_t i = 0; i < count; i++)
		ranges[i] = (struct graycache_range) { i * 8192, 4096 };
	file = new_profile(ranges, count);
	free(ranges);
	EXPECT_EQ(PROFILE_MAX_RANGES, count_ranges(&file, &err));
	EXPECT_EQ(PROFILE_BYTES, lseek(file.fd, 0, SEEK_END));
}

static int read_setup(struct boot_setup *setup, const char *text, struct error *err)
{
	return boot_setup_read(setup, new_file(text, strlen(text)).path, err);
}

TEST(a_setup_of_version_1_opens)
{
	struct boot_setup setup;
	struct error err;

	ASSERT_EQ(0, read_setup(&setup, "version 1\r\n# A note\r\ncache ram:1G\r\nlinger 5\r\n"
				"after 64M\r\n\r\nplace 8192\r\nset policy=lru", &err));
	EXPECT_STREQ("ram:1G", setup.store);
	EXPECT_EQ(5, setup.linger);
	EXPECT_EQ(BOOT_SHRINK, setup.after);
	EXPECT_EQ(64 << 20, setup.shrink_to);
	EXPECT_EQ(8192, setup.place);
	EXPECT_STREQ(" policy=lru", settings_format(&setup.settings).text);
}

TEST(a_bad_setup_is_refused)
{
	static const char *const cases[][2] = {
		{ "", "does not begin with" },
		{ "version 2\n", "does not begin with" },
		{ "version 1\ncolour red\n", "line 2: 'colour' is no option" },
		{ "version 1\ncache sdb\n", "not an absolute path" },
		{ "version 1\ncache /dev/sdb\nafter 1G\n", "only a cache in RAM can shrink" },
		{ "version 1\nafter soon\n", "not leave, keep or a size" },
		{ "version 1\nephemeral\n", "for a cache device" },
	};
	struct boot_setup setup;
	struct error err;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(-1, read_setup(&setup, cases[i][0], &err));
		EXPECT_NE(NULL, strstr(err.text, cases[i][1])) TH_LOG("%s", err.text);
	}
}

TEST_HARNESS_MAIN
