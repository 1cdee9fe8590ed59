// SPDX-License-Identifier: GPL-2.0-only
/*
 * graycache-boot: what the initramfs hooks and the unit run. It is a program of its own
 * because the libraries of the command line would add tens of MiB to what each boot loads.
 *
 *	setup			print the setup for an initramfs that is being built
 *	start DEVICE		cache the root device
 *	mounted FOLDER		the root filesystem is there now
 *	linger			wait for as long as the boot lasts after the start-up
 *	finish			as "graycache boot finish"
 *
 * The hooks mount BOOT_DEVICE if it exists, whatever becomes of this program.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "boot/finish.h"
#include "boot/lead.h"
#include "boot/notes.h"
#include "boot/profile.h"
#include "boot/start.h"

#define EXIT_USAGE 2

static int fail(const struct error *err)
{
	fprintf(stderr, "graycache: %s\n", err->text);
	return EXIT_FAILURE;
}

static int print_setup(void)
{
	struct boot_setup setup;
	struct error err;

	if (boot_setup_read(&setup, BOOT_SETUP, &err))
		return fail(&err);
	if (profile_place(BOOT_PROFILE, &setup.place, &err))
		setup.place = 0;
	return boot_setup_write(&setup, "-", &err) ? fail(&err) : EXIT_SUCCESS;
}

static int start(const char *root)
{
	struct boot_setup setup;
	struct error err;

	boot_notes_open();
	if (!boot_setup_read(&setup, BOOT_SETUP, &err) && !boot_start(&setup, root, &err))
		return EXIT_SUCCESS;
	error_set(&err, "booting uncached: %s", err.text);
	boot_note("%s", err.text);
	return fail(&err);
}

static int mounted(const char *folder)
{
	struct boot_setup setup;
	struct error err;

	boot_notes_open();
	if (boot_setup_read(&setup, BOOT_RUNNING, &err))
		return fail(&err);
	lead_mounted(&setup, folder);
	return EXIT_SUCCESS;
}

static int linger(void)
{
	struct boot_setup setup;
	struct error err;

	if (boot_setup_read(&setup, BOOT_RUNNING, &err))
		return fail(&err);
	sleep(setup.linger);
	return EXIT_SUCCESS;
}

static int finish(void)
{
	struct error err;

	return boot_finish(&err) ? fail(&err) : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	if (argc == 2 && !strcmp(argv[1], "setup"))
		return print_setup();
	if (argc == 3 && !strcmp(argv[1], "start"))
		return start(argv[2]);
	if (argc == 3 && !strcmp(argv[1], "mounted"))
		return mounted(argv[2]);
	if (argc == 2 && !strcmp(argv[1], "linger"))
		return linger();
	if (argc == 2 && !strcmp(argv[1], "finish"))
		return finish();
	fputs("This program is for the initramfs; see 'graycache boot --help'.\n", stderr);
	return EXIT_USAGE;
}
