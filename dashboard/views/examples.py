"""The titles and descriptions of the example models, whose files are in English."""

from estimation.messages import Words, message

_WORDS = {
    str(words): words
    for words in (
        message("Two units in parallel with a common cause"),
        message("GOST R IEC 61165, figure B.8. The values are made up."),
        message("One unit with a degraded state"),
        message(
            "GOST R IEC 61165, figures B.2 to B.4; mu2 = 0 and lambda3 = 0 give the simpler "
            "ones. The values are made up."
        ),
        message("Two units in parallel, one crew, first come first served"),
        message("GOST R IEC 61165, figure B.9. The values are made up."),
        message("One unit that is not restored"),
        message("GOST R IEC 61165, figures 2 and B.5. The values are made up."),
        message("One restorable unit"),
        message("GOST R IEC 61165, figure B.1. The values are made up."),
        message("A shutdown valve with partial-stroke and full tests"),
        message("A made-up example of periodic checks, and of safe and dangerous down states."),
        message("Three half-capacity pumps and one crew"),
        message("A made-up example of a built system with production availability."),
        message("Two different units in parallel, two crews"),
        message(
            "GOST R IEC 61165, figures B.7 and C.1; mu_a = mu_b = 0 gives figure B.6. The values "
            "are made up."
        ),
        message("Two out of four, a crew for each unit"),
        message(
            "GOST R IEC 61165, figure B.11, which follows the system to its first failure. The "
            "values are made up."
        ),
        message("Two identical units in parallel, two crews"),
        message("GOST R IEC 61165, figure C.2. The values are made up."),
    )
}


def example_words(text: str) -> Words:
    """Any other model's text is its author's, and stays as it is."""
    return _WORDS.get(text, text)
