// SPDX-License-Identifier: GPL-2.0-only
#include <zlib.h>

#include <graycache/base.h>

/* zlib inverts the sum before and after, and the kernel does not. */
u32 crc32_le(u32 crc, const u8 *data, size_t length)
{
	return ~crc32_z(~crc, data, length);
}
