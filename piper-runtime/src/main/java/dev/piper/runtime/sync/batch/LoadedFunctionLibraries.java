package dev.piper.runtime.sync.batch;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The function libraries that a sync has loaded into its target, which are all that a flush of its source may delete. */
public final class LoadedFunctionLibraries {
    public static final LoadedFunctionLibraries NONE = new LoadedFunctionLibraries(Stream.of());
    /** No library can have this name. It stands for any that an earlier release loaded, or whose name could not be read. */
    private static final String OTHERS = "-";

    public static final LoadedFunctionLibraries UNKNOWN = new LoadedFunctionLibraries(Stream.of(OTHERS));

    private static final Pattern SHEBANG = Pattern.compile("(?i)#![^\\n]*?name=[\"']?(\\w+)");

    private final String text;

    private LoadedFunctionLibraries(Stream<String> names) {
        text = names.filter(name -> !name.isEmpty()).distinct().sorted().collect(Collectors.joining(","));
    }

    static LoadedFunctionLibraries parse(String text) {
        return new LoadedFunctionLibraries(Stream.of(text.split(",", -1)));
    }

    /** The name that a library's code gives in its first line. */
    public static LoadedFunctionLibraries ofCode(String code) {
        Matcher named = SHEBANG.matcher(code);
        return named.lookingAt() ? parse(named.group(1)) : UNKNOWN;
    }

    public LoadedFunctionLibraries plus(LoadedFunctionLibraries others) {
        return new LoadedFunctionLibraries(Stream.concat(all(), others.all()));
    }

    public LoadedFunctionLibraries minus(String name) {
        return new LoadedFunctionLibraries(all().filter(other -> !other.equals(name)));
    }

    public boolean isComplete() {
        return all().noneMatch(OTHERS::equals);
    }

    public List<String> names() {
        return all().filter(name -> !name.isEmpty() && !name.equals(OTHERS)).toList();
    }

    /** Commands that delete a library. That would fail if it were absent, so a stand-in is loaded first. */
    public static List<Object[]> deletion(String name) {
        String standIn = "#!lua name=" + name + "\nredis.register_function('__piper__', function() end)";
        return List.of(
                new Object[] {"FUNCTION", "LOAD", "REPLACE", standIn}, new Object[] {"FUNCTION", "DELETE", name});
    }

    private Stream<String> all() {
        return Stream.of(text.split(",", -1));
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof LoadedFunctionLibraries names && text.equals(names.text);
    }

    @Override
    public int hashCode() {
        return text.hashCode();
    }

    @Override
    public String toString() {
        return text;
    }
}
