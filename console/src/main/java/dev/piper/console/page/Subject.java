package dev.piper.console.page;

import dev.piper.console.view.GroupView;

/**
 * A resource that a notice names.
 *
 * @param anchor the id of the part of the page that shows it
 * @param detail what sets it apart from the others of that notice; may be empty
 */
public record Subject(String kind, String name, String anchor, String detail) {
    static Subject group(GroupView group) {
        return of("PiperReplica", group, group.name());
    }

    static Subject listen(GroupView group, String name) {
        return of("RedisListen", group, name);
    }

    static Subject sync(GroupView group, String name) {
        return of("PiperSync", group, name);
    }

    /** It has no card, and leads to that of {@code shownBy}. */
    static Subject switchover(GroupView group, String name, Subject shownBy) {
        return new Subject("PiperSwitchover", group.namespace() + "/" + name, shownBy.anchor(), "");
    }

    Subject with(String newDetail) {
        return new Subject(kind, name, anchor, newDetail);
    }

    private static Subject of(String kind, GroupView group, String name) {
        String qualified = group.namespace() + "/" + name;
        return new Subject(kind, qualified, kind + "/" + qualified, "");
    }
}
