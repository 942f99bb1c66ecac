/** Which site is primary, the ACL fence at the others, and switchovers. Each fenced listen has workers of its own. */
@NullMarked
package dev.piper.runtime.switchover;

import org.jspecify.annotations.NullMarked;
