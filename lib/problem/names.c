/* What a name in an expression means: the unknown, the variable, a parameter or a function. */
#include <string.h>

#include "problem/functions.h"
#include "problem/parser.h"

bool si_token_names(const si_token *token, const char *name)
{
    return token->kind == SI_TOKEN_NAME && si_same_name(token->word, name);
}

size_t si_find_parameter(const struct si_source *source, const char *name)
{
    size_t found = source->parameter_count;
    for (size_t i = 0; i < source->parameter_count; i++) {
        if (strcmp(source->parameters[i].name, name) == 0)
            return i;
        if (found == source->parameter_count && si_same_name(source->parameters[i].name, name))
            found = i;
    }
    return found;
}

bool si_is_constant_name(const char *name)
{
    return si_same_ignoring_case(name, "pi") || strcmp(name, "e") == 0;
}

/* Fails with a reason that is about the name, and follows it. */
static si_node refuse(si_parser *parser, const si_token *name, const char *reason)
{
    si_script_fail(parser->script, name->start, "'%.*s' %s", (int)(name->end - name->start),
                   name->start, reason);
    return SI_NO_NODE;
}

static si_node refuse_in_role(si_parser *parser, const si_token *name)
{
    if (parser->scope == SI_SCOPE_CONDITION)
        return refuse(parser, name, "cannot stand in a condition; write its value at that end");
    si_script_fail(parser->script, name->start, "%s cannot depend on %s", parser->role, name->word);
    return SI_NO_NODE;
}

static bool is_value_name(const si_parser *parser, const char *name)
{
    const struct si_source *const source = parser->source;
    return si_find_parameter(source, name) < source->parameter_count ||
           si_same_name(name, source->variable) || si_same_name(name, source->unknown) ||
           si_same_name(name, "pi");
}

/* Suggests x*u for xu, and sin(x) for sinx. */
static bool suggest_split(si_parser *parser, const si_token *name)
{
    char head[SI_NAME_SIZE] = "";
    for (size_t i = 1; name->word[i] != '\0'; i++) {
        head[i - 1] = name->word[i - 1];
        const char *const tail = name->word + i;
        const bool call = si_function_named(head) != NULL;
        if (call ? is_value_name(parser, tail)
                 : is_value_name(parser, head) &&
                       (is_value_name(parser, tail) || si_function_named(tail)))
            return !si_script_fail(parser->script, name->start,
                                   "unknown name '%s'; did you mean '%s%s%s%s'?", name->word, head,
                                   call ? "(" : "*", tail, call ? ")" : "");
    }
    return false;
}

static const char *nearest_name(const si_parser *parser, const si_token *name)
{
    const struct si_source *const source = parser->source;
    si_near_miss search = {name->word, NULL, 0};
    if (name[1].kind == SI_TOKEN_OPEN)
        si_function_offer_names(&search);
    for (size_t i = 0; i < source->parameter_count; i++)
        si_near_miss_offer(&search, source->parameters[i].name);
    si_near_miss_offer(&search, source->unknown);
    si_near_miss_offer(&search, source->variable);
    si_near_miss_offer(&search, "pi");
    return search.best;
}

static si_node refuse_undefined(si_parser *parser, const si_token *name)
{
    si_script *const script = parser->script;
    const char *const word = name->word;
    const char *const refusal = si_name_refusal(word);
    if (refusal)
        return refuse(parser, name, refusal);
    const bool call = name[1].kind == SI_TOKEN_OPEN;
    const char *const nearest = nearest_name(parser, name);
    if (!(call && nearest) && suggest_split(parser, name))
        return SI_NO_NODE;
    if (nearest)
        si_script_fail(script, name->start, "unknown name '%s'; did you mean '%s'?", word, nearest);
    else if (call)
        si_script_fail(script, name->start, "unknown function '%s'", word);
    else if (script->what)
        si_script_fail(script, name->start, "unknown name '%s'", word);
    else if (strlen(word) == 1 && parser->scope == SI_SCOPE_EQUATION)
        si_script_fail(script, name->start,
                       "unknown name '%s'; define it, as in '%s = 1', or if it is the variable "
                       "say 'variable %s'",
                       word, word, word);
    else
        si_script_fail(script, name->start, "unknown name '%s'; define it, as in '%s = 1'", word,
                       word);
    return SI_NO_NODE;
}

/* The 2 of sin^2(x), or 1 if there is no such power. */
static si_node parse_function_power(si_parser *parser, const si_token *name)
{
    const si_token *const token = parser->next;
    si_node power = si_tape_integer(parser->tape, 1);
    if (token->kind == SI_TOKEN_SUPERSCRIPT && token->value > 0) {
        power = si_tape_integer(parser->tape, token->value);
        parser->next++;
    } else if (token->kind == SI_TOKEN_POWER && token[1].kind == SI_TOKEN_NUMBER) {
        power = si_tape_decimal(parser->tape, token[1].word, strlen(token[1].word));
        parser->next += 2;
    } else if (token->kind == SI_TOKEN_POWER || token->kind == SI_TOKEN_SUPERSCRIPT) {
        return refuse(parser, name,
                      "with this power is ambiguous; name the inverse function, as asin(x), or "
                      "put the power last, as sin(x)^-1");
    }
    return power;
}

static si_node parse_call(si_parser *parser, const si_token *name, const si_function *function)
{
    const si_node power = parse_function_power(parser, name);
    if (!si_parser_accept(parser, SI_TOKEN_OPEN))
        return refuse(parser, name, "is a function, and needs its argument in brackets");
    const si_node a = si_parse_sum(parser);
    si_node b = SI_NO_NODE;
    if (si_function_takes_two(function) && si_parser_expect(parser, SI_TOKEN_COMMA))
        b = si_parse_sum(parser);
    if (!si_parser_expect(parser, SI_TOKEN_CLOSE))
        return SI_NO_NODE;
    const si_node value =
        si_parser_check(parser, si_function_apply(parser->tape, function, a, b), name);
    return si_tape_is(parser->tape, power, 1)
               ? value
               : si_parser_check(parser, si_tape_binary(parser->tape, SI_OP_POW, value, power),
                                 name);
}

bool si_brackets_variable(const si_parser *parser, const si_token *token)
{
    return token->kind == SI_TOKEN_OPEN && si_token_names(token + 1, parser->source->variable) &&
           token[2].kind == SI_TOKEN_CLOSE;
}

/* Whether the bracket that opens at `token` mentions the unknown, as in u(1 - u). */
static bool brackets_unknown(const si_parser *parser, const si_token *token)
{
    int depth = 0;
    do {
        if (si_token_names(token, parser->source->unknown))
            return true;
        depth += (token->kind == SI_TOKEN_OPEN) - (token->kind == SI_TOKEN_CLOSE);
        token++;
    } while (depth > 0);
    return false;
}

/* The place in u(0), which must be the same throughout a condition. */
static bool parse_place(si_parser *parser, const si_token *name)
{
    if (parser->next->kind != SI_TOKEN_OPEN)
        return si_script_fail(parser->script, name->start,
                              "a condition says where it holds, as in %s(0) = 1, and only the "
                              "equation, which has %s'', uses %s by itself",
                              name->word, name->word, name->word);
    const si_token *const first = parser->next + 1;
    parser->scope = SI_SCOPE_CONSTANT;
    parser->role = "the place of a condition";
    const si_node place = si_parser_check_value(parser, si_parse_bracket(parser), first);
    parser->scope = SI_SCOPE_CONDITION;
    if (place == SI_NO_NODE)
        return false;
    if (parser->place == SI_NO_NODE)
        parser->place = place;
    return si_parser_compare(parser, place, parser->place) == 0 || si_refuse_coupling(parser, name);
}

static si_node parse_unknown(si_parser *parser, const si_token *name)
{
    const int order = si_parser_accept(parser, SI_TOKEN_PRIMES) ? name[1].value : 0;
    if (parser->scope == SI_SCOPE_CONSTANT || parser->scope == SI_SCOPE_VARIABLE)
        return refuse_in_role(parser, name);
    if (order > 2)
        return refuse(parser, name, "has more than two primes: only second order is supported");
    if (parser->scope == SI_SCOPE_CONDITION) {
        if (order == 2)
            return refuse(parser, name,
                          "has two primes in a condition, which may use only the value and the "
                          "first derivative");
        if (!parse_place(parser, name))
            return SI_NO_NODE;
    } else if (si_brackets_variable(parser, parser->next)) {
        parser->next += 3;
    } else if (parser->next->kind == SI_TOKEN_OPEN && !brackets_unknown(parser, parser->next)) {
        return refuse(parser, name,
                      "before this bracket is ambiguous: write * for a product; the equation "
                      "cannot use the unknown at another place, and each condition is a "
                      "statement of its own");
    }
    return si_parser_check(parser, si_tape_input(parser->tape, SI_IN_U + order), name);
}

static si_node parse_parameter(si_parser *parser, const si_token *name, size_t index)
{
    if (si_brackets_variable(parser, parser->next))
        return refuse(parser, name, "is a constant, not a function; write * for a product");
    const si_node node = parser->source->parameters[index].node;
    return node != SI_NO_NODE ? node : parser->define(parser, index, name);
}

si_node si_parse_name(si_parser *parser)
{
    const struct si_source *const source = parser->source;
    const si_token *const name = parser->next++;
    if (si_token_names(name, source->unknown))
        return parse_unknown(parser, name);
    const size_t parameter = si_find_parameter(source, name->word);
    const bool is_variable = si_token_names(name, source->variable);
    const bool defined = is_variable || parameter < source->parameter_count;
    const si_function *const function = si_function_named(name->word);
    if (function && (!defined || name[1].kind == SI_TOKEN_OPEN))
        return parse_call(parser, name, function);
    if (name[1].kind == SI_TOKEN_PRIMES && (defined || !nearest_name(parser, name)))
        return refuse(parser, name,
                      "has a prime but is not the unknown; there is one equation, in one unknown");
    if (parameter < source->parameter_count)
        return parse_parameter(parser, name, parameter);

    si_tape *const tape = parser->tape;
    si_node node = SI_NO_NODE;
    if (is_variable && parser->scope != SI_SCOPE_EQUATION && parser->scope != SI_SCOPE_VARIABLE)
        return refuse_in_role(parser, name);
    if (is_variable)
        node = si_tape_input(tape, SI_IN_X);
    else if (si_same_ignoring_case(name->word, "pi"))
        node = si_tape_pi(tape);
    else if (si_token_names(name, "e") ||
             (si_token_names(name, "E") && name[1].kind == SI_TOKEN_POWER))
        node = si_tape_unary(tape, SI_OP_EXP, si_tape_integer(tape, 1));
    else
        return refuse_undefined(parser, name);
    return si_parser_check(parser, node, name);
}
