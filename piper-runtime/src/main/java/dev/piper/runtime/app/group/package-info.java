/** One piper as a whole: runs the listens, syncs and link that its file asks for. One thread changes it; any may look. */
@NullMarked
package dev.piper.runtime.app.group;

import org.jspecify.annotations.NullMarked;
