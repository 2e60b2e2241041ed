/* The statements of a problem: which is which, and the names that they introduce. */
#include <stdlib.h>
#include <string.h>

#include "problem/functions.h"
#include "problem/parser.h"

typedef enum { VARIABLE, GUESS, EQUATION, PARAMETER, CONDITION } statement_kind;

typedef struct {
    statement_kind kind;
    const si_token *first, *end;
    bool being_read; /* a parameter whose definition is under way */
} statement;

typedef struct {
    si_parser parser; /* first, so that a pointer to it is one to the whole */
    struct si_source *source;
    statement *statements;
    size_t count;
    const statement *equation;
} outline;

/* Whether the statement has a second derivative other than at a place, which u''(0) has. */
static bool has_second_derivative(const statement *line)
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

static bool has_keyword(const statement *line, const char *keyword)
{
    return line->first->kind == SI_TOKEN_NAME && si_same_ignoring_case(line->first->word, keyword);
}

/* Parameters are told from conditions later, when the unknown is known. */
static statement_kind classify(const statement *line)
{
    if (has_keyword(line, "guess"))
        return GUESS;
    if (has_keyword(line, "variable"))
        return VARIABLE;
    return has_second_derivative(line) ? EQUATION : CONDITION;
}

static void split(outline *text)
{
    const si_script *const script = text->parser.script;
    const si_token *first = script->tokens;
    for (const si_token *token = first; token < script->tokens + script->count; token++) {
        if (token->kind != SI_TOKEN_END)
            continue;
        if (token > first) {
            statement *const line = &text->statements[text->count++];
            *line = (statement){CONDITION, first, token, false};
            line->kind = classify(line);
        }
        first = token + 1;
    }
}

/* The one statement of a kind; NULL if there is none, or on failure if there are two. */
static const statement *find_only(outline *text, statement_kind kind, const char *complaint)
{
    const statement *found = NULL;
    for (const statement *line = text->statements; line < text->statements + text->count; line++) {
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

static void set_name(char name[SI_NAME_SIZE], const char *word)
{
    memcpy(name, word, strlen(word) + 1);
}

/* The unknown is the name with the most primes, which in u(x)'' follow its argument. */
static bool find_unknown(outline *text)
{
    si_script *const script = text->parser.script;
    text->equation = find_only(text, EQUATION, "a second equation; systems are not supported");
    if (text->count == 0)
        return si_script_fail(script, NULL,
                              "the problem is empty; it needs an equation and conditions, as in "
                              "u'' = u; u(0) = 0; u(1) = 1");
    if (!text->equation)
        return si_script_fail(script, NULL,
                              "the problem has no equation of second order; write the second "
                              "derivative with two primes, as in u'' = u");
    const si_token *const first = text->equation->first;
    const si_token *unknown = NULL;
    int most = 0;
    for (const si_token *token = first + 1; token < text->equation->end; token++) {
        const bool argument = token[-1].kind == SI_TOKEN_CLOSE && token - first >= 4 &&
                              token[-3].kind == SI_TOKEN_OPEN;
        const si_token *const name = token - (argument ? 4 : 1);
        if (token->kind == SI_TOKEN_PRIMES && token->value > most && name->kind == SI_TOKEN_NAME &&
            !si_function_named(name->word)) {
            unknown = name;
            most = token->value;
        }
    }
    if (!unknown)
        return si_script_fail(script, first->start,
                              "the unknown is the name that carries primes, and none does here");
    set_name(text->source->unknown, unknown->word);
    return true;
}

static bool mentions(const statement *line, const char *name, si_token_kind following)
{
    for (const si_token *token = line->first; token < line->end; token++)
        if (si_token_names(token, name) &&
            token[1 + (token[1].kind == SI_TOKEN_PRIMES)].kind == following)
            return true;
    return false;
}

static bool find_parameters(outline *text)
{
    si_script *const script = text->parser.script;
    struct si_source *const source = text->source;
    for (size_t i = 0; i < text->count; i++) {
        statement *const line = &text->statements[i];
        const si_token *const name = line->first;
        if (line->kind != CONDITION || name->kind != SI_TOKEN_NAME ||
            name[1].kind != SI_TOKEN_EQUALS || si_token_names(name, source->unknown) ||
            mentions(line, source->unknown, SI_TOKEN_OPEN))
            continue;
        const size_t twin = si_find_parameter(source, name->word);
        if (twin < source->parameter_count)
            return si_script_fail(script, name->start, "'%s' is defined twice", name->word);
        if (si_token_names(name, "pi"))
            return si_script_fail(script, name->start, "pi is built in, and cannot be redefined");
        if (source->parameter_count == SI_MAX_PARAMETERS)
            return si_script_fail(script, name->start, "too many parameters: the limit is %d",
                                  SI_MAX_PARAMETERS);
        line->kind = PARAMETER;
        si_parameter *const parameter = &source->parameters[source->parameter_count++];
        *parameter = (si_parameter){.node = SI_NO_NODE, .statement = i};
        set_name(parameter->name, name->word);
    }
    return true;
}

/* The t of y''(t) or y(t) in the equation, or NULL. */
static const si_token *argument_of_unknown(const outline *text)
{
    const struct si_source *const source = text->source;
    for (const si_token *token = text->equation->first; token < text->equation->end; token++) {
        if (!si_token_names(token, source->unknown))
            continue;
        const si_token *const open = token + 1 + (token[1].kind == SI_TOKEN_PRIMES);
        if (open->kind == SI_TOKEN_OPEN && open[1].kind == SI_TOKEN_NAME &&
            open[2].kind == SI_TOKEN_CLOSE && !si_is_constant_name(open[1].word) &&
            !si_token_names(open + 1, source->unknown) &&
            si_find_parameter(source, open[1].word) == source->parameter_count)
            return open + 1;
    }
    return NULL;
}

static bool find_variable(outline *text)
{
    si_script *const script = text->parser.script;
    struct si_source *const source = text->source;
    const statement *const line = find_only(text, VARIABLE, "the variable is named twice");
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

static si_node define_parameter(si_parser *parser, size_t index, const si_token *use)
{
    const outline *const text = (const outline *)parser;
    si_parameter *const parameter = &text->source->parameters[index];
    statement *const line = &text->statements[parameter->statement];
    if (line->being_read) {
        si_script_fail(parser->script, use->start, "'%s' is defined in terms of itself", use->word);
        return SI_NO_NODE;
    }
    const si_parser outer = *parser;
    line->being_read = true;
    parser->next = line->first + 2;
    parameter->node = si_parse_rest(parser, SI_SCOPE_CONSTANT, "a parameter is a constant, and");
    parser->next = outer.next;
    parser->scope = outer.scope;
    parser->role = outer.role;
    return parameter->node;
}

void si_skip_guess_name(si_parser *parser)
{
    const si_token *token = parser->next;
    if (si_token_names(token, parser->source->unknown)) {
        token++;
        if (token->kind == SI_TOKEN_OPEN && si_token_names(token + 1, parser->source->variable) &&
            token[2].kind == SI_TOKEN_CLOSE)
            token += 3;
    }
    if (token->kind == SI_TOKEN_EQUALS)
        parser->next = token + 1;
}

/* Names the cause when a statement is none of the kinds, though it begins like one. */
static bool may_be_condition(const outline *text, const statement *line)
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

static void read_statements(outline *text, si_problem *problem, bool strict)
{
    si_parser *const parser = &text->parser;
    const si_token *last_condition = NULL;
    for (size_t i = 0; i < text->source->parameter_count && parser->script->status == SI_OK; i++)
        if (text->source->parameters[i].node == SI_NO_NODE)
            define_parameter(parser, i, NULL);
    for (size_t i = 0; i < text->count && parser->script->status == SI_OK; i++)
        if (text->statements[i].kind == CONDITION)
            may_be_condition(text, &text->statements[i]);
    find_only(text, GUESS, "a second guess; keep one");
    for (size_t i = 0; i < text->count && parser->script->status == SI_OK; i++) {
        const statement *const line = &text->statements[i];
        parser->next = line->first;
        if (line->kind == EQUATION) {
            si_parse_equation(parser, problem);
        } else if (line->kind == CONDITION) {
            si_parse_conditions(parser, problem);
            last_condition = line->first;
        } else if (line->kind == GUESS) {
            parser->next++;
            si_skip_guess_name(parser);
            problem->guess = si_parse_rest(parser, SI_SCOPE_VARIABLE, "the guess");
        }
    }
    if (parser->script->status == SI_OK)
        si_order_conditions(parser, problem, last_condition, strict);
}

/* The statements as typed, one a line, with one space for whatever parted two tokens. */
static void write_text(const outline *text)
{
    char *out = calloc(strlen(text->parser.script->text) + 2, 1);
    text->source->text = out;
    if (!out) {
        si_script_out_of_memory(text->parser.script);
        return;
    }
    for (const statement *line = text->statements; line < text->statements + text->count; line++) {
        for (const si_token *token = line->first; token < line->end; token++) {
            if (token > line->first && token[-1].end != token->start)
                *out++ = ' ';
            memcpy(out, token->start, (size_t)(token->end - token->start));
            out += token->end - token->start;
        }
        *out++ = '\n';
    }
}

void si_parse_statements(si_problem *problem, si_script *script, bool strict)
{
    const size_t most = script->count / 2 + 1;
    const size_t room = most < SI_MAX_PARAMETERS ? most : SI_MAX_PARAMETERS;
    problem->source = calloc(1, sizeof *problem->source + room * sizeof(si_parameter));
    problem->tape = si_tape_new();
    problem->guess = SI_NO_NODE;
    outline text = {.parser = {.script = script,
                               .tape = problem->tape,
                               .source = problem->source,
                               .define = define_parameter},
                    .source = problem->source,
                    .statements = calloc(most, sizeof(statement))};
    if (!problem->source || !problem->tape || !text.statements) {
        si_script_out_of_memory(script);
    } else {
        split(&text);
        if (find_unknown(&text) && find_parameters(&text) && find_variable(&text))
            read_statements(&text, problem, strict);
        if (script->status == SI_OK)
            write_text(&text);
    }
    free(text.statements);
}
