package dev.piper.runtime.rdb;

import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.rdb.Commands.Word;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;

/** Restores a value that no plain command makes, such as a module's, by one RESTORE of any size. */
final class WholeValue {
    /** A server does not list its types, but a command of the same module shows that it has one. */
    private record Sign(String module, String command) {}

    private static final Map<String, Sign> SIGNS = Map.of(
            "ReJSON-RL", new Sign("JSON", "JSON.SET"),
            "MBbloom--", new Sign("Bloom", "BF.ADD"),
            "MBbloomCF", new Sign("Bloom", "CF.ADD"),
            "CMSk-TYPE", new Sign("Bloom", "CMS.INCRBY"),
            "TopK-TYPE", new Sign("Bloom", "TOPK.ADD"),
            "TDIS-TYPE", new Sign("Bloom", "TDIGEST.ADD"),
            "bloomfltr", new Sign("Valkey Bloom", "BF.LOAD"),
            "TSDB-TYPE", new Sign("TimeSeries", "TS.ADD"),
            "vectorset", new Sign("vector set", "VADD"));

    private final Commands out;
    private final Abilities target;
    private final Spool value;
    private final DumpPayload payload = new DumpPayload();

    WholeValue(Commands out, Abilities target, Path spoolDirectory) {
        this.out = out;
        this.target = target;
        value = new Spool(spoolDirectory);
    }

    /** Whether the value has to go this way. A target that is too old for metadata does without what may be dropped. */
    boolean isNeeded(SavedKey key) throws Fault {
        if (!key.metadata().isEmpty() && RdbVersion.reads(target.rdbVersion(), key.version())) {
            return true;
        }
        if (!key.metadata().required().isEmpty()) {
            throw Abilities.lacking(
                    "Key " + key.quoted() + " has a module's metadata "
                            + key.metadata().required() + ", which the target cannot read",
                    "Upgrade the target to the source's version and load that module, " + Abilities.LEAVE_THE_KEY_OUT);
        }
        return key.type() == ValueType.MODULE;
    }

    void restore(SavedKey key, ByteSource in) throws IOException {
        try (value) {
            // An argument's length comes first, and nothing but reading the value tells it.
            value.takenFrom(in.offset());
            ValueSkipper.skip(key.type(), new Tee(in, value));
            if (key.type() == ValueType.MODULE) {
                requireModule(key, ModuleData.readTypeName(value.seek(0)));
            }
            KeyMetadata metadata =
                    RdbVersion.reads(target.rdbVersion(), key.version()) ? key.metadata() : KeyMetadata.NONE;
            byte[] head = metadata.before(key.type());
            if (head.length + value.length() + DumpPayload.FOOTER_BYTES > Element.MAX_LENGTH) {
                throw in.unsupported(
                        "Key " + key.quoted() + " is a module's value of " + value.length()
                                + " bytes, over Piper's limit of 512 MiB",
                        "Split it at the source, " + Abilities.LEAVE_THE_KEY_OUT);
            }
            // An overwrite would free a large old value while all clients wait.
            out.start(Word.UNLINK, 1).bytes(key.name(), 0, key.length());
            out.startRestore(key.name(), key.length(), key.deadline(), key.usage());
            // The layout of a module's value has not changed since Redis 6, so every target takes it under that
            // version.
            payload.write(
                    head,
                    value.seek(0),
                    value.length(),
                    metadata.isEmpty() ? RdbVersion.REDIS_6 : key.version(),
                    out.sink());
            out.endRestore(key.usage());
        }
    }

    private void requireModule(SavedKey key, String type) throws Fault {
        Sign sign = SIGNS.get(type);
        if (sign == null ? !target.hasAnyModule() : !target.knows().test(sign.command())) {
            throw Abilities.lacking(
                    "Key " + key.quoted() + " is of type " + type + ", and the target lacks "
                            + (sign == null ? "the module for that" : "the " + sign.module() + " module"),
                    Abilities.FOR_A_MODULE);
        }
    }
}
