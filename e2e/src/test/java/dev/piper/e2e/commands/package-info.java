/** Drives every write command that the server knows through a sync. The cases are in {@code write-commands.txt}. */
@NullMarked
package dev.piper.e2e.commands;

import org.jspecify.annotations.NullMarked;
