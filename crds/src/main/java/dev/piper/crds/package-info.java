/**
 * Piper's resources, and its public Java API. The classes are plain data with public fields, so that a later version
 * can add to them. The CRDs in {@code crds/manifests} are generated from them.
 */
@NullMarked
package dev.piper.crds;

import org.jspecify.annotations.NullMarked;
