/** Where a gateway sends commands. Each site has a worker that watches its topology and its role. */
@NullMarked
package dev.piper.runtime.gateway.sites;

import org.jspecify.annotations.NullMarked;
