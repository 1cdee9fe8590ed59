// SPDX-License-Identifier: GPL-2.0-only
/* The commands that work from the configuration file: up, down and units. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/live.h"
#include "device/owner.h"
#include "persist/locate.h"
#include "persist/persist.h"
#include "util/suggest.h"

enum { OPT_CONFIG = 256, OPT_NO_LISTS, OPT_CHECK, OPT_ADOPT, OPT_WAIT };

#define LONGEST_WAIT 3600

#define CONFIG_OPTION { "config", required_argument, NULL, OPT_CONFIG }
#define CONFIG_HELP "  --config FILE   instead of " CONFIG_PATH "\n"

/**
 * struct boot - one run over the configuration
 * @path: its file
 * @config: its lines
 * @names: the caches to work on, up to a NULL; none means all
 * @no_lists: neither save nor warm
 * @check: change nothing
 * @adopt: see struct owner
 * @wait: likewise
 * @folder: for units
 * @status: the exit status so far
 */
struct boot {
	const char *path;
	struct config config;
	char **names;
	bool no_lists;
	bool check;
	bool adopt;
	unsigned int wait;
	const char *folder;
	int status;
};

static void parse(struct boot *boot, int argc, char **argv, const struct option *options)
{
	int option;

	*boot = (struct boot) { .path = CONFIG_PATH };
	while ((option = cli_option(argc, argv, "", options)) != -1) {
		if (option == OPT_CONFIG)
			boot->path = optarg;
		if (option == OPT_WAIT)
			boot->wait = cli_count("--wait", optarg, 0, LONGEST_WAIT);
		boot->adopt |= option == OPT_ADOPT;
		boot->no_lists |= option == OPT_NO_LISTS;
		boot->check |= option == OPT_CHECK;
	}
	boot->names = argv + optind;
}

static bool is_chosen(const struct boot *boot, const struct config_entry *entry)
{
	for (char **name = boot->names; *name; name++)
		if (config_find(&boot->config, cache_name(*name)) == entry)
			return true;
	return !*boot->names;
}

static void report_unknown(struct boot *boot, const char *name)
{
	struct suggestion s = { .typed = name };

	for (size_t i = 0; i < boot->config.count; i++)
		suggest(&s, boot->config.entries[i].spec.name);
	cli_note("%s has no cache named '%s'%s", boot->path, name, s.text);
	boot->status = EXIT_FAILURE;
}

static void report(struct boot *boot, struct config_entry *entry, const struct error *err)
{
	cli_note("%s: %s", entry->place.text, err->text);
	entry->fault = *err;
	boot->status = EXIT_FAILURE;
}

/* If the file as a whole is bad, no entry is left. */
static void load(struct boot *boot)
{
	struct error err;

	if (config_read(&boot->config, boot->path, &err)) {
		config_free(&boot->config);
		boot->status = cli_fail(&err);
		return;
	}
	for (char **name = boot->names; *name; name++)
		if (!config_find(&boot->config, cache_name(*name)))
			report_unknown(boot, *name);
	for (size_t i = 0; i < boot->config.count; i++) {
		struct config_entry *entry = &boot->config.entries[i];

		if (*entry->fault.text && is_chosen(boot, entry))
			report(boot, entry, &entry->fault);
	}
}

typedef int (*step_fn)(const struct boot *boot, const struct config_entry *entry,
		       struct error *err);

/* Takes @step for each chosen entry that has not failed yet. */
static void take_step(struct boot *boot, bool backwards, step_fn step)
{
	size_t count = boot->config.count;

	for (size_t i = 0; i < count; i++) {
		struct config_entry *entry = &boot->config.entries[backwards ? count - 1 - i : i];
		struct error err;

		if (!*entry->fault.text && is_chosen(boot, entry) && step(boot, entry, &err))
			report(boot, entry, &err);
	}
}

/* Returns 1, 0 or -1. */
static int is_up(const struct config_entry *entry, struct error *err)
{
	struct mapper_table table;
	int status = mapper_read(entry->spec.name, MAPPER_TABLE, &table, err) ?:
		     mapper_is_cache(&table);

	mapper_table_free(&table);
	return status;
}

/* Creates the cache, or if it is @running, only sees to its label. */
static int own(const struct boot *boot, const struct config_entry *entry, bool running,
	       struct error *err)
{
	struct owner owner = {
		.config = &boot->config, .config_path = boot->path, .entry = entry,
		.adopt = boot->adopt, .wait = boot->wait,
	};
	int status = 0;

	if (running)
		owner_remember(&owner);
	else
		status = owner_create(&owner, err);
	if (*owner.note.text)
		cli_note("%s: %s", entry->place.text, owner.note.text);
	if (!running && !status)
		cli_fit_stack(entry->spec.name, NULL);
	return status;
}

/* Such a cache knows its devices itself. One that a line merely names is started too. */
static bool is_persistent(const struct config_entry *entry, bool running)
{
	const struct cache_spec *spec = &entry->spec;

	if (running)
		return persist_is_running(spec->name);
	return spec->persistent ||
	       (!cache_store_is_ram(spec->store) && locate_is_cache(spec->store, spec->name));
}

static int bring_up(const struct boot *boot, const struct config_entry *entry, struct error *err)
{
	/* Before the first cache, device-mapper itself may not be loaded. */
	bool running = is_up(entry, err) > 0;
	struct persist_job job = cli_persist_job();

	if (running)
		cli_note("%s is up already", entry->spec.name);
	if (!is_persistent(entry, running))
		return own(boot, entry, running, err);
	if (running)
		return 0;
	job.spec = entry->spec;
	job.spec.force = false;
	if (boot->adopt ? persist_open(&job, err) : persist_open_by_name(&job, boot->wait, err))
		return -1;
	cli_fit_stack(entry->spec.name, NULL);
	return 0;
}

static int check(const struct boot *boot, const struct config_entry *entry, struct error *err)
{
	for (const struct config_entry *earlier = boot->config.entries; earlier < entry; earlier++)
		if (!*earlier->fault.text && is_chosen(boot, earlier) &&
		    config_check_pair(earlier, entry, err))
			return -1;
	return config_check(entry, err);
}

static int warm(const struct boot *boot, const struct config_entry *entry, struct error *err)
{
	if (!entry->list || (access(entry->list, F_OK) && errno == ENOENT))
		return 0;
	return cli_warm(entry->spec.name, entry->list, err);
}

static int up_main(int argc, char **argv)
{
	static const struct option options[] = {
		CONFIG_OPTION,
		{ "no-warm", no_argument, NULL, OPT_NO_LISTS },
		{ "check", no_argument, NULL, OPT_CHECK },
		{ "adopt", no_argument, NULL, OPT_ADOPT },
		{ "wait", required_argument, NULL, OPT_WAIT },
		{}
	};
	struct boot boot;

	parse(&boot, argc, argv, options);
	if (boot.adopt && !*boot.names)
		cli_usage("--adopt needs the names of the caches");
	load(&boot);
	take_step(&boot, false, boot.check ? check : bring_up);
	if (!boot.check && !boot.no_lists)
		take_step(&boot, false, warm);
	config_free(&boot.config);
	return boot.status;
}

static const struct command up_command = {
	.name = "up",
	.summary = "create the caches of the configuration file",
	.run = up_main,
	.help =
	"Usage: graycache up [NAME...] [OPTIONS]\n"
	"\n"
	"Creates the named caches of " CONFIG_PATH ", or all, and then warms\n"
	"those that ask for it. A bad line is reported and spares the others. See\n"
	"graycache.conf(5). Under systemd this happens at boot.\n"
	"\n"
	"A line knows its cache device by a label, and follows it to another name. It\n"
	"stays down if a path seems to name another disk than before. A persistent cache\n"
	"is opened, wherever its devices are now, and is never made or overwritten.\n"
	"\n"
	"Options:\n"
	CONFIG_HELP
	"  --no-warm       leave the caches empty\n"
	"  --check         only report bad lines; needs neither root nor the module\n"
	"  --adopt         take the devices that the named lines' paths name now, as\n"
	"                  after replacing one; the cache device is overwritten\n"
	"  --wait SECONDS  for a device that has not appeared yet\n"
	"\n"
	"Examples:\n"
	"  graycache up --check\n"
	"  graycache up fast\n",
};

REGISTER_COMMAND(up_command);

/* A list that cannot be saved does not keep its cache up. */
static int take_down(const struct boot *boot, const struct config_entry *entry, struct error *err)
{
	struct persist_job job = cli_persist_job();
	int status = is_up(entry, err);
	struct error unsaved;

	if (status <= 0)
		return status;
	if (!is_persistent(entry, true))
		own(boot, entry, true, err);
	status = entry->list && !boot->no_lists &&
		 cli_save(entry->spec.name, entry->list, &unsaved);
	job.spec.name = entry->spec.name;
	if (persist_remove(&job, false, err))
		return status ? error_set(err, "%s; %s", unsaved.text, err->text) : -1;
	return status ? error_set(err, "%s", unsaved.text) : 0;
}

static int down_main(int argc, char **argv)
{
	static const struct option options[] = {
		CONFIG_OPTION,
		{ "no-save", no_argument, NULL, OPT_NO_LISTS },
		{}
	};
	struct boot boot;

	parse(&boot, argc, argv, options);
	load(&boot);
	take_step(&boot, true, take_down);
	config_free(&boot.config);
	return boot.status;
}

static const struct command down_command = {
	.name = "down",
	.summary = "remove the caches of the configuration file",
	.run = down_main,
	.help =
	"Usage: graycache down [NAME...] [OPTIONS]\n"
	"\n"
	"Removes the named caches of " CONFIG_PATH ", or all, last first. Saves\n"
	"the block lists of those that are warmed when they come up.\n"
	"\n"
	"Options:\n"
	CONFIG_HELP
	"  --no-save       leave the lists as they are\n"
	"\n"
	"Examples:\n"
	"  umount /data && graycache down\n",
};

REGISTER_COMMAND(down_command);

static int write_units(const struct boot *boot, const struct config_entry *entry, struct error *err)
{
	return config_write_units(entry, boot->folder, err);
}

static int units_main(int argc, char **argv)
{
	static const struct option options[] = { CONFIG_OPTION, {} };
	struct boot boot;

	parse(&boot, argc, argv, options);
	boot.folder = cli_operand(argc, argv, "the folder");
	cli_no_more_operands(argc, argv);
	boot.names = argv + optind;
	load(&boot);
	take_step(&boot, false, write_units);
	config_free(&boot.config);
	return boot.status;
}

static const struct command units_command = {
	.name = "units",
	.summary = "turn the configuration file into systemd dependencies",
	.run = units_main,
	.help =
	"Usage: graycache units FOLDER [--config FILE]\n"
	"\n"
	"Writes the drop-ins and links that start graycache@NAME.service for each cache,\n"
	"after its devices and before its mounts. systemd runs this as a generator, at\n"
	"boot and on 'systemctl daemon-reload'.\n"
	"\n"
	"Options:\n"
	CONFIG_HELP
	"\n"
	"Examples:\n"
	"  mkdir out && graycache units out && grep -r . out\n",
};

REGISTER_COMMAND(units_command);
