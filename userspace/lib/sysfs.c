// SPDX-License-Identifier: MIT
/* Block devices, as sysfs describes them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "internal.h"

static struct lgc_text attribute_path(dev_t device, const char *name)
{
	struct lgc_text path;

	snprintf(path.text, sizeof(path.text), "/sys/dev/block/%u:%u%s%s", major(device),
		 minor(device), *name ? "/" : "", name);
	return path;
}

struct lgc_text lgc_first_line(const char *path)
{
	FILE *file = fopen(path, "re");
	struct lgc_text value = {};

	if (!file)
		return value;
	if (fgets(value.text, sizeof(value.text), file))
		value.text[strcspn(value.text, "\n")] = '\0';
	fclose(file);
	return value;
}

struct lgc_text lgc_attribute(dev_t device, const char *name)
{
	return lgc_first_line(attribute_path(device, name).text);
}

uint64_t lgc_attribute_number(dev_t device, const char *name)
{
	return strtoull(lgc_attribute(device, name).text, NULL, 10);
}

dev_t lgc_parse_device(const char *text)
{
	char *end;
	unsigned long high = strtoul(text, &end, 10);

	return end != text && *end == ':' ? makedev(high, strtoul(end + 1, NULL, 10)) : 0;
}

struct lgc_text lgc_device_path(dev_t device)
{
	struct lgc_text name = lgc_attribute(device, "dm/name"), link = {}, path;

	if (*name.text)
		snprintf(path.text, sizeof(path.text), "/dev/mapper/%.128s", name.text);
	else if (readlink(attribute_path(device, "").text, link.text, sizeof(link.text) - 1) > 0)
		snprintf(path.text, sizeof(path.text), "/dev/%.128s", basename(link.text));
	else
		snprintf(path.text, sizeof(path.text), "%u:%u", major(device), minor(device));
	return path;
}
