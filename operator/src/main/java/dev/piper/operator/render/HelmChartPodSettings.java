package dev.piper.operator.render;

import java.util.List;

/** What the chart decides for every piper. {@code pullSecrets} are for a PiperReplica that names none. */
public record HelmChartPodSettings(String image, String pullPolicy, List<String> pullSecrets, boolean jsonLogs) {}
