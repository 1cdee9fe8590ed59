// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "cli/live.h"
#include "device/attach.h"
#include "device/displaced.h"

/* Each kind of cache has its own way to leave. */
static int detach(const char *name, const struct mapper_table *table, struct error *err)
{
	if (mapper_is_attached(table))
		return attach_undo(name, err);
	return cache_remove(name, false, err);
}

static int detach_main(int argc, char **argv)
{
	struct mapper_table table;
	struct error err;
	const char *name;
	int status;

	cli_no_options(argc, argv);
	name = cli_cache_name(argc, argv);
	cli_no_more_operands(argc, argv);
	if (displaced_is(name)) {
		displaced_forget(name);
		cli_note("the cache of %s had been displaced already", name);
		return EXIT_SUCCESS;
	}
	status = cache_read(name, MAPPER_TABLE, &table, &err) ?: detach(name, &table, &err);
	mapper_table_free(&table);
	return status ? cli_fail(&err) : EXIT_SUCCESS;
}

static const struct command detach_command = {
	.name = "detach",
	.summary = "leave the origin as if it had never had a cache",
	.run = detach_main,
	.help =
	"Usage: graycache detach NAME\n"
	"\n"
	"Takes an attached cache off its volume, which may be in use. Any other cache\n"
	"must be idle, and is removed.\n"
	"\n"
	"Examples:\n"
	"  graycache detach /dev/vg/data\n",
};

REGISTER_COMMAND(detach_command);
