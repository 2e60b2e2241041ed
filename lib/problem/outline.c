#include "problem/outline.h"

#include <string.h>

#include "problem/functions.h"

/* Whether the statement has a second derivative other than at a place, which u''(0) has. */
static bool has_second_derivative(const si_statement *line)
{
    bool first_derivative = false;
    for (const si_token *token = line->first + 1; token < line->end; token++) {
        if (token->kind != SI_TOKEN_PRIMES)
            continue;
        const bool at_place = token[1].kind == SI_TOKEN_OPEN && token[2].kind == SI_TOKEN_NUMBER &&
                              token[3].kind == SI_TOKEN_CLOSE;
        if (token->value >= 2 ? !at_place : first_derivative && token[-1].kind == SI_TOKEN_CLOSE)
            return true;
        first_derivative = true;
    }
    return false;
}

static bool has_keyword(const si_statement *line, const char *keyword)
{
    return line->first->kind == SI_TOKEN_NAME && si_same_ignoring_case(line->first->word, keyword);
}

/* Parameters are told from conditions later, when the unknown is known. */
static si_statement_kind classify(const si_statement *line)
{
    if (has_keyword(line, "guess"))
        return SI_IS_GUESS;
    if (has_keyword(line, "variable"))
        return SI_IS_VARIABLE;
    return has_second_derivative(line) ? SI_IS_EQUATION : SI_IS_CONDITION;
}

/* A line that starts with an operator and has no equals sign is the rest of the line before. */
static bool is_loose_end(const si_statement *line)
{
    for (const si_token *token = line->first; token < line->end; token++)
        if (token->kind == SI_TOKEN_EQUALS)
            return false;
    const si_token_kind kind = line->first->kind;
    return kind == SI_TOKEN_PLUS || kind == SI_TOKEN_MINUS || kind == SI_TOKEN_TIMES ||
           kind == SI_TOKEN_DIVIDE;
}

static void split(si_outline *text)
{
    si_script *const script = text->parser.script;
    const si_token *first = script->tokens;
    for (const si_token *token = first; token < script->tokens + script->count; token++) {
        if (token->kind != SI_TOKEN_END)
            continue;
        if (token > first) {
            si_statement *const line = &text->statements[text->count++];
            *line = (si_statement){SI_IS_CONDITION, first, token, false};
            line->kind = classify(line);
            if (text->count > 1 && *first[-1].start == '\n' && is_loose_end(line))
                si_script_fail(script, first->start,
                               "'=' is missing from this line; if it continues the line before, "
                               "end that one with \\");
        }
        first = token + 1;
    }
}

/* The one statement of a kind; NULL if there is none, or on failure if there are two. */
static const si_statement *find_only(si_outline *text, si_statement_kind kind,
                                     const char *complaint)
{
    const si_statement *found = NULL;
    for (const si_statement *line = text->statements; line < text->statements + text->count;
         line++) {
        if (line->kind != kind)
            continue;
        if (found) {
            si_script_fail(text->parser.script, line->first->start, "%s", complaint);
            return NULL;
        }
        found = line;
    }
    return found;
}

static const si_token *after_primes(const si_token *name)
{
    return name + 1 + (name[1].kind == SI_TOKEN_PRIMES);
}

static void set_name(char name[SI_NAME_SIZE], const char *word)
{
    memcpy(name, word, strlen(word) + 1);
}

/* The name with the most primes, which in u(x)'' follow its argument; or NULL. */
static const si_token *most_primed(const si_statement *line)
{
    const si_token *found = NULL;
    int most = 0;
    for (const si_token *token = line->first + 1; token < line->end; token++) {
        const bool argument = token[-1].kind == SI_TOKEN_CLOSE && token - line->first >= 4 &&
                              token[-3].kind == SI_TOKEN_OPEN;
        const si_token *const name = token - (argument ? 4 : 1);
        if (token->kind == SI_TOKEN_PRIMES && token->value > most && name->kind == SI_TOKEN_NAME &&
            !si_function_named(name->word)) {
            found = name;
            most = token->value;
        }
    }
    return found;
}

/* The name that opens a condition such as u(0) = 1, or NULL. */
static const si_token *subject_of_condition(const si_outline *text)
{
    for (const si_statement *line = text->statements; line < text->statements + text->count; line++)
        if (line->kind == SI_IS_CONDITION && line->first->kind == SI_TOKEN_NAME &&
            after_primes(line->first)->kind == SI_TOKEN_OPEN &&
            !si_function_named(line->first->word))
            return line->first;
    return NULL;
}

/* Where only brackets carry primes, as in (x*u)'', the conditions tell the unknown. */
static bool find_unknown(si_outline *text)
{
    si_script *const script = text->parser.script;
    text->equation =
        find_only(text, SI_IS_EQUATION, "a second equation; systems are not supported");
    if (text->count == 0)
        return si_script_fail(script, NULL,
                              "the problem is empty; it needs an equation and conditions, as in "
                              "u'' = u; u(0) = 0; u(1) = 1");
    if (!text->equation)
        return si_script_fail(script, NULL,
                              "the problem has no equation of second order; write the second "
                              "derivative with two primes, as in u'' = u");
    const si_token *unknown = most_primed(text->equation);
    if (!unknown)
        unknown = subject_of_condition(text);
    if (!unknown)
        return si_script_fail(script, text->equation->first->start,
                              "the unknown is the name that carries primes, and none does here");
    set_name(text->source->unknown, unknown->word);
    return true;
}

/* Whether the statement has NAME(...) or NAME'(...). */
static bool applies(const si_statement *line, const char *name)
{
    for (const si_token *token = line->first; token < line->end; token++)
        if (si_token_names(token, name) && after_primes(token)->kind == SI_TOKEN_OPEN)
            return true;
    return false;
}

static bool find_parameters(si_outline *text)
{
    si_script *const script = text->parser.script;
    struct si_source *const source = text->source;
    for (size_t i = 0; i < text->count; i++) {
        si_statement *const line = &text->statements[i];
        const si_token *const name = line->first;
        if (line->kind != SI_IS_CONDITION || name->kind != SI_TOKEN_NAME ||
            name[1].kind != SI_TOKEN_EQUALS || si_token_names(name, source->unknown) ||
            applies(line, source->unknown))
            continue;
        const size_t twin = si_find_parameter(source, name->word);
        if (twin < source->parameter_count)
            return si_script_fail(script, name->start, "'%s' is defined twice", name->word);
        if (si_token_names(name, "pi"))
            return si_script_fail(script, name->start, "pi is built in, and cannot be redefined");
        if (source->parameter_count == SI_MAX_PARAMETERS)
            return si_script_fail(script, name->start, "too many parameters: the limit is %d",
                                  SI_MAX_PARAMETERS);
        line->kind = SI_IS_PARAMETER;
        si_parameter *const parameter = &source->parameters[source->parameter_count++];
        *parameter = (si_parameter){.node = SI_NO_NODE, .statement = i};
        set_name(parameter->name, name->word);
    }
    return true;
}

/* The t of y''(t) or y(t) in the equation, or NULL. */
static const si_token *argument_of_unknown(const si_outline *text)
{
    const struct si_source *const source = text->source;
    for (const si_token *token = text->equation->first; token < text->equation->end; token++) {
        if (!si_token_names(token, source->unknown))
            continue;
        const si_token *const open = after_primes(token);
        if (open->kind == SI_TOKEN_OPEN && open[1].kind == SI_TOKEN_NAME &&
            open[2].kind == SI_TOKEN_CLOSE && !si_is_constant_name(open[1].word) &&
            !si_token_names(open + 1, source->unknown) &&
            si_find_parameter(source, open[1].word) == source->parameter_count)
            return open + 1;
    }
    return NULL;
}

static bool find_variable(si_outline *text)
{
    si_script *const script = text->parser.script;
    struct si_source *const source = text->source;
    const si_statement *const line = find_only(text, SI_IS_VARIABLE, "the variable is named twice");
    const si_token *const name = line ? line->end - 1 : argument_of_unknown(text);
    if (line && (name->kind != SI_TOKEN_NAME ||
                 name != line->first + 1 + (line->first[1].kind == SI_TOKEN_EQUALS)))
        return si_script_fail(script, line->first[1].start,
                              "'variable' takes one name, as in 'variable t'");
    if (line && (si_token_names(name, source->unknown) || si_token_names(name, "pi")))
        return si_script_fail(script, name->start, "'%s' cannot also be the variable", name->word);
    const char *const usual = strcmp(source->unknown, "x") == 0 ? "t" : "x";
    set_name(source->variable, name ? name->word : usual);
    const size_t twin = si_find_parameter(source, source->variable);
    if (twin < source->parameter_count)
        return si_script_fail(script,
                              text->statements[source->parameters[twin].statement].first->start,
                              "'%s' is the variable, so it cannot be given a value; the places of "
                              "the conditions give the interval",
                              source->variable);
    return script->status == SI_OK;
}

/* Names the cause when a statement is none of the kinds, though it begins like one. */
static bool may_be_condition(const si_outline *text, const si_statement *line)
{
    si_script *const script = text->parser.script;
    const si_token *const first = line->first;
    if (first->kind != SI_TOKEN_NAME || si_token_names(first, text->source->unknown))
        return true;
    si_near_miss keyword = {first->word, NULL, 0};
    si_near_miss_offer(&keyword, "guess");
    si_near_miss_offer(&keyword, "variable");
    if (keyword.best && first[1].kind == SI_TOKEN_NAME &&
        si_find_parameter(text->source, first->word) == text->source->parameter_count)
        return si_script_fail(script, first->start, "unknown name '%s'; did you mean '%s'?",
                              first->word, keyword.best);
    if (line->end - first < 5 || first[1].kind != SI_TOKEN_OPEN ||
        first[3].kind != SI_TOKEN_CLOSE || first[4].kind != SI_TOKEN_EQUALS ||
        si_function_named(first->word))
        return true;
    if (first[2].kind == SI_TOKEN_NUMBER)
        return si_script_fail(script, first->start, "'%s' is not the unknown; did you mean '%s'?",
                              first->word, text->source->unknown);
    return si_script_fail(script, first->start,
                          "functions cannot be defined; write the formula in the equation");
}

bool si_find_outline(si_outline *text)
{
    split(text);
    if (!find_unknown(text) || !find_parameters(text) || !find_variable(text))
        return false;
    for (const si_statement *line = text->statements; line < text->statements + text->count; line++)
        if (line->kind == SI_IS_CONDITION && !may_be_condition(text, line))
            return false;
    find_only(text, SI_IS_GUESS, "a second guess; keep one");
    return text->parser.script->status == SI_OK;
}
