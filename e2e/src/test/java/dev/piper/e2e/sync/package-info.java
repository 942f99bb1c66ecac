/** Stories about pipers without Kubernetes, told only through their files, their HTTP routes and real Redis servers. */
@NullMarked
package dev.piper.e2e.sync;

import org.jspecify.annotations.NullMarked;
