package dev.piper.crds;

/** The API group and version that all of Piper's resources share. */
public final class PiperApi {
    public static final String GROUP = "sync.piper.dev";
    public static final String VERSION = "v1alpha1";
    public static final String API_VERSION = GROUP + "/" + VERSION;

    /** Makes {@code kubectl get piper} list every kind. */
    public static final String CATEGORY = "piper";

    private PiperApi() {}
}
