/* This file tells thousands separators from decimal points and from the separators of a list. */
#include "sheet_number.h"

#include "base/parse.h"

#include <stdio.h>
#include <string.h>

#define DIGITS "0123456789"
#define LONGEST_NUMBER 40

/* The thousands separators. The last three are the two no-break spaces and the typographic apostrophe. */
static const char *const thousands_marks[] = {".", ",", " ", "'", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x99"};

/*
 * Reads a number whose thousands are separated by `mark`, such as 1.234.567. Copies its digits, and returns
 * the text after it. Returns NULL if the text does not begin with such a number.
 */
static const char *take_grouped(const char *text, const char *mark, char digits[static LONGEST_NUMBER])
{
    size_t used = strspn(text, DIGITS);
    if (!used || used > 3 || text[0] == '0')
        return NULL;
    const char *rest = text + used;
    memcpy(digits, text, used);
    while (used + 3 < LONGEST_NUMBER && !strncmp(rest, mark, strlen(mark)) &&
           strspn(rest + strlen(mark), DIGITS) == 3) {
        memcpy(digits + used, rest + strlen(mark), 3);
        used += 3;
        rest += strlen(mark) + 3;
    }
    digits[used] = '\0';
    return used > 3 ? rest : NULL;
}

static bool is_zero_fraction(const char *text)
{
    return (text[0] == '.' || text[0] == ',') && !text[1 + strspn(text + 1, "0")];
}

static bool read_as_grouped(const char *text, char digits[static LONGEST_NUMBER])
{
    for (size_t i = 0; i < ARRAY_LEN(thousands_marks); i++) {
        const char *rest = take_grouped(text, thousands_marks[i], digits);
        if (rest && (!*rest || (*rest != *thousands_marks[i] && is_zero_fraction(rest))))
            return true;
    }
    return false;
}

bool sheet_number(const char *text, uint32_t max, uint32_t *value, struct error *error)
{
    char whole[LONGEST_NUMBER];
    char grouped[LONGEST_NUMBER];
    size_t length = strspn(text, DIGITS);
    if (!*text)
        return fail(error, "it is empty");
    if (strcasestr(text, "E+"))
        return fail(error,
                    "a spreadsheet has rounded it to '%.20s'; format the column as text, and enter it again",
                    text);
    bool is_grouped = read_as_grouped(text, grouped);
    if (!length || length >= sizeof whole || !is_zero_fraction(text + length))
        return parse_number(is_grouped ? grouped : text, 0, max, value, error);
    snprintf(whole, sizeof whole, "%.*s", (int)length, text);
    if (is_grouped && parse_number(grouped, 0, max, value, error))
        return fail(error, "'%s' may be %s or %s; write it with digits alone", text, whole, grouped);
    return parse_number(whole, 0, max, value, error);
}

/*
 * Returns whether a list item could be one number with a decimal comma or thousands separators. "100 200" is
 * the documented form of a list, so a space is ambiguous only before a leading zero, as in "1 000".
 */
static bool may_be_one_number(const char *item, size_t length)
{
    char digits[LONGEST_NUMBER];
    size_t first = strspn(item, DIGITS);
    bool has_decimals = first && first + 1 < length && item[first] == ',' &&
                        first + 1 + strspn(item + first + 1, "0") == length;
    return has_decimals || take_grouped(item, ",", digits) == item + length ||
           (take_grouped(item, " ", digits) && item[first + 1] == '0');
}

bool sheet_list_is_clear(const char *list, struct error *error)
{
    for (const char *item = list; *item; item += strspn(item, " ;|\n")) {
        size_t length = strcspn(item, " ;|\n");
        if (may_be_one_number(item, length))
            return fail(error,
                        "'%.40s' may be one number or several; write each with digits alone, and put a comma "
                        "and a space between two",
                        item);
        item += length;
    }
    return true;
}
