# The Ruby side of completion: the user's rules, and reflection that calls no method of theirs.
module Fresh
  module Completion
    SEARCHES = %i[prefix anywhere ignore_case underscore].freeze
    COMMON_CLASSES = [String, Array, Hash, Integer].freeze

    # What a method is called on. Of `Class.new` only the class is known.
    class Subject
      attr_reader :object, :type

      def self.value(object) = new(object, Kernel === object ? Completion.reflect(object, :class) : BasicObject)

      def self.instance(type) = Class === type ? new(nil, type) : nil

      def initialize(object, type)
        @object = object
        @type = type
      end

      def method_names
        own = Kernel === object && !nil.equal?(object)
        own ? Completion.reflect(object, :methods) : type.public_instance_methods
      end

      def keys = Hash === object || ENV.equal?(object) || Fresh.config.equal?(object) ? object.to_h.keys : []
    end

    # The word being completed.
    class Input < String
      attr_accessor :line, :matched, :object

      def files = Completion.paths(to_s, true)

      def directories = Completion.paths(to_s, false)
    end

    class Rule
      attr_reader :kind, :condition

      def initialize(options, block)
        unknown = options.keys - %i[on method object search from]
        raise ArgumentError, "unknown keyword: #{unknown.first.inspect}" unless unknown.empty?

        kinds = options.keys & %i[on method object]
        raise ArgumentError, "give one of on:, method: and object:" unless kinds.size == 1

        @kind = kinds.first
        @condition = checked_condition(options[@kind])
        @search = checked_search(options.fetch(:search, @kind == :object ? :underscore : :prefix))
        @source = block || source(options[:from])
      end

      # A MatchData or true, if the rule is for this place.
      def match(line, called, subject, wants_method)
        case kind
        when :on then condition.match(line.scrub)
        when :method then called && match_name(called)
        when :object then wants_method && subject && match_type(subject.type)
        end
      end

      def answer(input)
        words = @source.call(input)
        return [@search, entries(words)] unless @search.respond_to?(:call)

        [false, entries(@search.call(input, words))]
      end

      def to_s = "#{kind}: #{condition.inspect}"

      private

      def checked_condition(condition)
        return condition if Regexp === condition || (kind == :object && Module === condition)
        return condition.to_s if kind != :on && (String === condition || Symbol === condition)

        raise ArgumentError, "#{kind}: cannot be #{condition.inspect}"
      end

      def checked_search(search)
        return search if !search || SEARCHES.include?(search) || search.respond_to?(:call)

        raise ArgumentError, "search: must be #{SEARCHES.map(&:inspect).join(", ")}, a proc or false"
      end

      def source(from)
        case from
        when :files then proc { |input| input.files }
        when :directories then proc { |input| input.directories }
        when Enumerable then proc { from }
        else raise ArgumentError, "give a block, or from: with a list, :files or :directories"
        end
      end

      def match_name(name) = Regexp === condition ? condition.match(name) : condition == name

      def match_type(type)
        return type <= condition if Module === condition

        type.ancestors.filter_map(&:name).map { |name| match_name(name) }.find(&:itself)
      end

      def entries(words) = Array(words).map { |entry| Array === entry ? entry.map(&:to_s) : entry.to_s }
    end

    @rules = []

    class << self
      def add(options, block)
        rule = Rule.new(options, block)
        same = @rules.index { |old| old.kind == rule.kind && old.condition == rule.condition }
        @rules[same || @rules.size] = rule
        nil
      end

      def reset
        @rules.clear
        nil
      end

      def describe(line, _word, *place) = @rules.find { |rule| rule.match(line, *place) }&.to_s

      def answer(line, word, called, subject, wants_method)
        @rules.each do |rule|
          matched = rule.match(line, called, subject, wants_method)
          next unless matched

          input = Input.new(word)
          input.line = line
          input.matched = matched if MatchData === matched
          input.object = subject&.object
          return rule.answer(input)
        end
        nil
      end

      def reflect(object, name) = Kernel.instance_method(name).bind(object).call

      # Only of a plain Array or Hash, and without its default block.
      def element(list, key)
        type = reflect(list, :class)
        raise TypeError, "not a plain list" unless type == Array || type == Hash

        list.fetch(key)
      end

      def all_methods(subject) = words(subject ? subject.method_names : COMMON_CLASSES.flat_map(&:public_instance_methods))

      def own_methods(subject)
        common = subject && Module === subject.object ? Module : Object
        all_methods(subject) - words(common.public_instance_methods)
      end

      def scoped(subject)
        return [] unless subject && Module === subject.object

        words(subject.object.constants) + own_methods(subject)
      end

      def names(_)
        main = TOPLEVEL_BINDING.receiver
        functions = words(main.private_methods + main.singleton_methods + Object.public_instance_methods(false))
        functions.map { |name| [name, "Ruby method"] } + words(Object.constants).map { |name| [name, "constant"] }
      end

      def marked_variables(_) = (TOPLEVEL_BINDING.receiver.instance_variables + global_variables).map(&:to_s)

      def keys(subject) = plain_keys(subject, String, Symbol, Integer).map(&:inspect)

      def symbol_keys(subject) = words(plain_keys(subject, Symbol))

      def string_keys(subject) = plain_keys(subject, String)

      def libraries(typed, built_in)
        folder = typed[%r{\A.*/}].to_s
        found = $LOAD_PATH.map { |root| File.join(root.to_s, folder) }.select { |path| File.directory?(path) }
        built_in + found.flat_map { |path| libraries_in(path).map { |name| folder + name } }
      end

      private

      def words(symbols) = symbols.map(&:to_s).grep(/\A[[:alpha:]].*(?<!=)\z/)

      def plain_keys(subject, *types) = subject ? subject.keys.select { |key| types.any? { |type| type === key } } : []

      def libraries_in(path)
        Dir.children(path).filter_map do |name|
          File.directory?(File.join(path, name)) ? "#{name}/" : name[/\A(.+)\.(?:rb|so|bundle)\z/, 1]
        end
      end
    end
  end
end
