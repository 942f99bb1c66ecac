/** The piper as a program: its command line, its file, its election, its status and its HTTP routes. */
package dev.piper.runtime.app;
