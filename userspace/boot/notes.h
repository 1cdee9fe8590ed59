/* SPDX-License-Identifier: GPL-2.0-only */
/* What happened in the initramfs, where nobody may be watching. */
#ifndef BOOT_NOTES_H
#define BOOT_NOTES_H

/* Makes BOOT_RUN, and opens what boot_note() writes to. What cannot be opened is left out. */
void boot_notes_open(void);

/* One line for BOOT_NOTES and for the kernel's log. */
void boot_note(const char *fmt, ...) __attribute__((format(printf, 1, 2)));

#endif
